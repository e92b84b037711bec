from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refused
from common.models import AuditEntry
from contracts.catalog import TermsCatalog
from contracts.importers import contracts as contracts_importer
from contracts.importers.plans import read_plans
from contracts.models import Contract, Customer, InputChange, Issuer, Price, Rate, SpotPrices
from contracts.terms import shipped_sources
from formats import slots
from formats.source import Source
from tests import factories as make
from tests.factories import LV
from tests.files import POINT, faults, load, saved, table

pytestmark = pytest.mark.django_db

PLANS = "plan,terms,valid_from,item,price,up_to_kwh\n"
TIERS = f"{PLANS}p,{LV},2026-04-01,energy,29.62,120\np,{LV},2026-04-01,energy,36.37,\n"


def book(*changes):
    make.plan()
    rows = [
        {
            "contract": f"K{n}",
            "customer": f"C{n}",
            "name": "見本 太郎",
            "address": f"町{n}",
            "supply_point": f"02{n:020}",
            "plan": LV,
            "unit": "A",
            "size": 30,
            "reading_day": 10,
            "start": "2026-04-10",
            "payment": "transfer",
            "due_day": 27,
            **change,
        }
        for n, change in enumerate(changes, 1)
    ]
    names = list(dict.fromkeys(name for row in rows for name in row))
    return table(names, *([row.get(name, "") for name in names] for row in rows))


def test_a_book_in_japanese():
    make.plan()
    load(
        "契約番号,お客様番号,氏名,住所,供給地点特定番号,プラン,単位,契約容量,検針日,供給開始日,"
        "支払方法,支払期日,紙の請求書,休業日\n"
        f"Ｋ１,C1,株式会社みほん,町1,{POINT},{LV},アンペア,３０A,10日,R8.4.10,口座振替,末日,有,5/1\n"
    )
    made = Contract.objects.get(code="K1")
    assert (made.payment, made.due_day, made.paper_invoice) == ("debit", 31, True)
    assert (made.size, made.days_off, made.customer.kind) == (30, "05-01", "company")


def test_a_customers_first_place_is_their_postal_address():
    load(book({}, {"customer": "C1", "email": "a@example.com"}))
    customer = Customer.objects.get()
    assert (customer.address, customer.email) == ("町1", "a@example.com")
    assert Contract.objects.get(code="K2").supply_point.address == "町2"


def test_the_same_rows_in_other_bytes_change_nothing():
    content = book({"postal_code": "100-0001"}, {"customer": "C1", "postal_code": "100-0002"})
    load(content)
    InputChange.objects.all().delete()
    assert load(content.encode("cp932")).counts == {"unchanged": 2}
    assert not InputChange.objects.exists()
    assert not AuditEntry.objects.filter(action="Changed").exists()


def test_a_changed_row_is_audited_and_an_absent_column_is_left_alone():
    load(book({"paper_invoice": "yes"}))
    InputChange.objects.all().delete()
    report = load(book({"size": "4.0E+01"}))
    assert report.changes == [("K1", "contract size", "30", "40")]
    assert AuditEntry.objects.get(action="Changed").changes == {"size": ["30", "40"]}
    assert InputChange.objects.get().target == str(Contract.objects.get(paper_invoice=True).pk)


def test_every_fault_is_named_and_nothing_is_stored():
    content = book(
        {},
        {"plan": "nope"},
        {"size": 35},
        {"supply_point": POINT},
        {"customer": "C1", "name": "別人"},
        {"email": "not mail"},
        {"contract": "K1"},
        {"size": "30kW"},
        {"name": "長" * 201},
    )
    columns = ["plan", "size", "start", "name", "email", "contract", "size", "name"]
    assert [(f.row, f.column) for f in faults(content)] == list(enumerate(columns, 3))
    assert not Customer.objects.exists()


def test_a_later_row_may_end_the_contract_in_the_way(monkeypatch):
    monkeypatch.setattr(contracts_importer, "_ROWS_A_CHUNK", 1)
    load(book({}))
    successor = {"contract": "K9", "customer": "C9", "supply_point": POINT, "start": "2026-08-01"}
    ended = {"contract": "K1", "customer": "C1", "supply_point": POINT, "end": "2026-07-31"}
    assert load(book(successor, ended)).counts["new"] == 1
    assert Contract.objects.get(code="K1").supplied_until <= date(2026, 8, 1)


def test_codes_that_lost_their_zeros_are_the_same_records():
    load(book({"contract": "0012", "customer": "007"}))
    assert load(book({"contract": "12", "customer": "7"})).counts == {"unchanged": 1}


def test_contracts_take_no_query_a_row(django_assert_max_num_queries):
    content = book(*[{}] * 100)
    with django_assert_max_num_queries(45):
        load(content)


def test_a_plans_rows_replace_that_days_whole_list():
    load(TIERS + f"p,{LV},2026-04-01,基本料金,36.96,\np,{LV},2027-04-01,energy,40,\n")
    load(f"{PLANS}p,{LV},2026-04-01,energy,30,\n")
    assert list(Price.objects.order_by("valid_from").values_list("price", flat=True)) == [30, 40]


def test_an_incomplete_price_list_is_a_fault():
    assert "last tier" in faults(f"{PLANS}p,{LV},2026-04-01,energy,29.62,120\n")[0].cause


def test_plans_can_be_read_without_storing():
    (found,) = read_plans(Source(saved(TIERS), "p.csv"))
    assert [row.price for row in found.rows] == [Decimal("29.62"), Decimal("36.37")]
    assert not Price.objects.exists()
    with pytest.raises(Refused, match="row 2"):
        read_plans(Source(saved(TIERS.replace("29.62", "x")), "p.csv"))


def test_a_doubtful_registration_number_is_only_a_warning():
    report = load("issuer,registration_number,address,phone\nみほん,T1000000000000,町,025\n")
    assert "check digit" in report.warnings[0]
    assert Issuer.load().name == "みほん"


def test_rates_that_differ_only_as_minus_one_and_two_conflict():
    rates = f"terms,month,item,price\n{LV},2026-10,fuel,-1\n{LV},2026-10,燃料費調整,-2\n"
    assert "Row 2" in faults(rates)[0].cause
    load(rates.replace(",-2", ",▲1.00"))
    assert Rate.objects.get().price == -1


def test_a_terms_file():
    source = shipped_sources()[0].replace('id = "hv-2018"', 'id = "ours"')
    load("\ufeff" + source.replace("\n", "\r"))
    assert "ours" in TermsCatalog()
    assert faults(source.replace("[base]", "[bass]"))[0].column == "base"


def test_jepx_prices_load_and_a_correction_is_noted():
    header = "受渡日,時刻コード,システムプライス(円/kWh),エリアプライス東北(円/kWh)\n"
    load((header + "2026/09/01,1,9,15.41\n2026/09/01,48,9,0.01\n").encode("cp932"))
    InputChange.objects.all().delete()
    load(header + "2026/09/01,1,9,15.42\n")
    (sen,) = slots.unpack(bytes(SpotPrices.objects.get(area="02").sen)).tolist()
    assert sen == [1542, *[-1] * 46, 1]
    assert InputChange.objects.get().scope == "market"


def test_without_a_demand_column_the_size_tells_and_a_power_factor_of_0_is_none(tmp_path):
    make.plan(make.HV)
    points = ["03" + digit * 20 for digit in "12"]
    header = "contract,customer,name,address,supply_point,plan,unit,size,"
    header += "reading_day,start,payment,due_day"
    rows = [
        f"K{size},C1,見本,見本市,{point},{make.HV},kW,{size},1,2026-01-01,debit,27"
        for point, size in zip(points, ("600", ""), strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    (tmp_path / "b.csv").write_text(f"supply_point,month,kwh,power_factor\n{points[0]},2026-10,0,0")
    make.command("load", tmp_path / "a.csv", tmp_path / "b.csv")
    assert dict(Contract.objects.values_list("code", "demand")) == {
        "K600": "negotiated",
        "K": "measured",
    }
    assert Contract.objects.get(code="K600").supply_point.monthly_figures.get().power_factor is None
