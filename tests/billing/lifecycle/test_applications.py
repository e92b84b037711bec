from decimal import Decimal
from io import BytesIO

import pytest
from pypdf import PdfReader

from billing.documents.files import document_pdf
from billing.documents.models import Document, Mail
from billing.lifecycle.applications import accept, decline, propose_acceptance
from billing.lifecycle.operations import carry_out
from billing.lifecycle.starting import propose_giving_up, propose_later_start
from common.errors import Refused
from contracts.models import Contract, Customer
from tests import factories as make
from tests.billing.lifecycle.helpers import ON, application, lines, objections
from tests.factories import CHUBU, HV, LV, day


def test_a_switch_starts_on_the_next_reading_date_and_gets_its_document():
    applied = application(special_terms="<b>初月無料</b>")
    assert propose_acceptance(applied, on=ON).effective_on == day("2026-11-10")
    assert not Customer.objects.exists()

    contract = accept(applied, on=ON).contract

    assert (contract.start, contract.customer.name) == (day("2026-11-10"), "見本 花子")
    assert contract.supply_point.address == "見本市見本町9-9"
    document = Document.objects.get(kind="contract")
    assert Mail.objects.get().document == document
    pages = PdfReader(BytesIO(document_pdf(document))).pages
    printed = "".join("".join(page.extract_text().split()) for page in pages)
    for expected in ("36.96円", "31.45円", "2027年11月9日", "第22条", "<b>初月無料</b>"):
        assert expected in printed
    with pytest.raises(Refused, match="already been decided"):
        accept(applied, on=ON)


def test_numbers_of_a_loaded_book_are_skipped():
    make.contract(code="K00000001", customer=make.customer(code="C00000001"))
    contract = accept(application(), on=ON).contract
    assert (contract.code, contract.customer.code) == ("K00000002", "C00000002")


def test_a_refusal_keeps_its_reason_from_the_applicant():
    applied = application()
    decline(applied, "与信基準", on=ON)
    assert (applied.state, applied.reason) == ("refused", "与信基準")
    assert "与信" not in Mail.objects.get(to="hanako@example.com").body
    assert not Contract.objects.exists()


def test_arrears_show_even_if_the_applicant_comes_as_a_new_customer():
    earlier = make.contract(customer=make.customer(name="見本 花子", email="hanako@example.com"))
    bill = make.bill(earlier, "2026-08")
    (warning,) = propose_acceptance(application(), on=ON).warnings
    assert str(warning) == f"{bill.total:,} yen is overdue on contract {earlier}."


def test_what_cannot_be_accepted():
    taken = make.contract()
    retired = make.plan(code="old")
    retired.retired_on = day("2026-11-01")
    retired.save()
    for fields, cause in [
        ({"plan": retired}, "retired from 2026-11-01"),
        ({"supply_point": taken.supply_point.number}, "still supplies"),
        ({"size": 35}, "must be one of"),
        ({"name": ""}, "name and address"),
        ({"occasion": "move_in"}, "Give the day"),
    ]:
        with pytest.raises(Refused, match=cause):
            accept(application(**fields), on=ON)
    assert Contract.objects.count() == 1


@pytest.mark.parametrize(
    ("unit", "amperes", "wiring", "size"),
    [
        ("kVA", 60, "1p3w", "12"),
        ("kVA", 75, "1p2w100", "8"),  # 7.5 goes up
        ("kW", 30, "3p3w", "10"),  # 10.392
        ("kW", 5, "1p2w100", "0.5"),
    ],
)
def test_size_from_the_breaker(unit, amperes, wiring, size):
    applied = application(unit=unit, size=None, breaker_amperes=amperes, wiring=wiring)
    assert accept(applied, on=ON).contract.size == Decimal(size)


def test_a_sites_contracts_stay_under_50_kw_unless_the_grid_approves():
    customer = make.contract(size=60).customer  # counts as 6 kW
    power = {"customer": customer, "unit": "kW"}
    assert not propose_acceptance(application(**power, size=43), on=ON).objections
    assert not propose_acceptance(application(**power, size=44, place="別の町"), on=ON).objections
    applied = application(**power, size=44)
    with pytest.raises(Refused, match="come to 50 kW"):
        accept(applied, on=ON)
    assert Contract.objects.count() == 1
    applied.refresh_from_db()
    done = accept(applied, on=ON, agreement="送配電事業者が承認")
    assert "come to 50 kW" in done.shown_objections()[0]


def test_chubu_takes_only_sites_that_are_already_supplied():
    applied = application(CHUBU, occasion="move_in", start=day("2026-12-01"), size=None)
    proposal = propose_acceptance(applied, on=ON)
    assert "第6条(3)" in objections(proposal)
    assert proposal.contract.demand == "measured"


def test_a_customer_who_delays_the_start_bears_half_the_base():
    contract = make.contract(HV, start="2026-08-10")
    proposal = propose_later_start(contract, day("2026-09-25"), on=ON, customer_at_fault=True)
    carry_out(proposal)
    (line,) = lines(make.bill(contract), "delayed_start")
    # 1,716 × 600 × 50% = 514,800 a month, for one month and 15 of September's 30 days
    assert (line["amount"], line["taxed"], line["clause"]) == ("772200", True, "第11条(2)")
    assert line["working"] == "1,716.00円 × 600 kW × 50% × (1か月 + 15/30日)"


def test_other_delays():
    later = {"start": day("2026-12-01"), "on": ON}
    hv, lv, chubu = (make.contract(terms, start="2026-11-10") for terms in (HV, LV, CHUBU))
    assert not propose_later_start(hv, **later).fees
    assert not propose_later_start(lv, **later, customer_at_fault=True).fees
    assert "第16条" in objections(propose_later_start(chubu, **later, customer_at_fault=True))
    measured = make.contract(HV, demand="measured", start="2026-11-10")
    with pytest.raises(Refused, match="Enter it"):
        propose_later_start(measured, **later, customer_at_fault=True)


def test_a_contract_given_up_is_never_billed_and_frees_its_supply_point():
    contract = make.contract(start="2026-11-10")
    carry_out(propose_giving_up(contract, "転居の中止", on=ON))
    make.close("2026-12", "2026-12-20")
    assert not contract.invoices.exists()
    assert not contract.holds.exists()
    again = application(supply_point=contract.supply_point.number, start=day("2026-11-01"))
    assert accept(again, on=ON).contract.supply_point == contract.supply_point
