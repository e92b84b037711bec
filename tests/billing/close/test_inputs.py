from datetime import timedelta

import pytest

from billing.close.models import Hold
from billing.models import Invoice
from contracts.models import SpotPrices
from formats.slots import pack
from metering.models import MonthlyFigure, PointReadingDate, ReadingDate
from tests import factories as f
from tests.factories import HV, LV, day

pytestmark = pytest.mark.django_db


def test_the_grids_calendar_moves_a_period():
    contract = f.contract()
    ReadingDate.objects.create(
        area="02", reading_day=10, month=day("2026-09"), date=day("2026-09-14")
    )
    ReadingDate.objects.create(
        area="02", reading_day=10, month=day("2026-10"), date=day("2026-10-09")
    )
    PointReadingDate.objects.create(
        supply_point=contract.supply_point, month=day("2026-10"), date=day("2026-10-13")
    )
    invoice = f.bill(contract)
    assert (invoice.first_day, invoice.last_day) == (day("2026-09-14"), day("2026-10-12"))


def test_a_date_moved_under_an_issued_bill_holds_the_next_until_it_is_corrected():
    contract = f.contract()
    october = f.bill(contract)
    ReadingDate.objects.create(
        area="02", reading_day=10, month=day("2026-10"), date=day("2026-10-08")
    )
    f.make_ready(contract, "2026-11")
    f.close("2026-11", "2026-11-13")
    assert october.number in Hold.objects.get().reasons[0]
    f.rebill("2026-11-14")
    f.close("2026-11", "2026-11-14")
    periods = Invoice.objects.live_bills().order_by("month").values_list("first_day", "last_day")
    assert [tuple(map(str, p)) for p in periods] == [
        ("2026-09-10", "2026-10-07"),
        ("2026-10-08", "2026-11-09"),
    ]


@pytest.mark.parametrize(("month", "price"), [("2026-04", "3.98"), ("2026-05", "4.18")])
def test_the_shipped_surcharge_changes_with_the_may_bill(month, price):
    assert f.bill(f.contract(), month).details["usage"]["unit_prices"]["surcharge"] == price


def test_a_month_before_the_terms_took_effect_is_billed_at_its_own_tax_rate():
    contract = f.contract(start="2018-01-10", plan=f.plan(valid_from="2018-01-01"))
    invoice = f.bill(contract, "2019-06")
    assert invoice.tax == invoice.total * 8 // 108


def test_demand_history_comes_from_readings_or_figures():
    contract = f.contract(HV, demand="measured", start="2026-07-20")
    f.readings(contract, "2026-07-20", "2026-08-09", 120_000)
    f.make_ready(contract, "2026-10")
    f.close("2026-10", "2026-10-13")
    assert "2026-09" in Hold.objects.get().reasons[0]
    f.monthly(contract, "2026-09", max_kw=210)
    assert f.bill(contract).details["usage"]["demand"]["history"] == {
        "2026-08": 240,
        "2026-09": 210,
    }


@pytest.mark.parametrize(("same_customer", "size"), [(True, 400), (False, 200)])
def test_an_earlier_tenants_demand_is_not_this_customers_history(same_customer, size):
    before = f.contract(HV, demand="measured", end="2026-09-10")
    f.monthly(before, "2026-09", max_kw=400)
    customer = before.customer if same_customer else None
    after = f.contract(
        HV,
        demand="measured",
        start="2026-09-10",
        supply_point=before.supply_point,
        customer=customer,
    )
    assert f.bill(after).size == size


def test_one_monthly_figure_is_never_billed_to_two_tenants():
    leaving = f.contract(end="2026-09-19")
    arriving = f.contract(start="2026-09-20", supply_point=leaving.supply_point)
    f.monthly(leaving, "2026-10", kwh=300)
    for item in ("fuel", "island"):
        f.rate(LV, "2026-10", item, 0)
    f.close("2026-10", "2026-10-13")
    assert ["Two contracts share" in hold.reasons[-1] for hold in Hold.objects.all()] == [
        True,
        True,
    ]

    MonthlyFigure.objects.create(
        supply_point=leaving.supply_point, month=day("2026-10"), contract=leaving, kwh=60
    )
    f.readings(arriving, "2026-09-20", "2026-10-09")
    f.close("2026-10", "2026-10-13")
    assert dict(Invoice.objects.values_list("contract", "kwh")) == {
        leaving.pk: 60,
        arriving.pk: 240,
    }


def test_backup_reads_its_baseline_from_before_the_period():
    prices = {"base": 1000, "energy": 10, "backup.used": 1100, "backup.accident": 22}
    plan = f.plan(HV, "standby", prices)
    contract = f.contract(HV, plan=plan, backup_kw=300, backup_baseline="previous_month")
    f.event(contract, "backup", "2026-09-24 00:00", "2026-09-25 00:00")
    f.make_ready(contract, "2026-10")
    f.readings(contract, "2026-08-01", "2026-08-31", 275_000)
    f.readings(contract, "2026-09-24", "2026-09-24", 350_000)
    f.close("2026-10", "2026-10-13")
    (energy,) = (x for x in Invoice.objects.get().lines if x["code"] == "backup_energy")
    assert energy["quantity"] == str(150 * 24)


def test_a_market_plan_is_held_until_its_areas_prices_come():
    f.ready(1, plan=f.plan(code="market", prices={"market.loss_percent": 12}))
    f.close("2026-10", "2026-10-13")
    assert "JEPX" in Hold.objects.get().reasons[0]
    SpotPrices.objects.bulk_create(
        SpotPrices(area=area, day=day("2026-09-10") + timedelta(n), sen=pack([sen] * 48))
        for area, sen in (("02", 1000), ("03", 9000))
        for n in range(30)
    )
    f.close("2026-10", "2026-10-13")
    assert Invoice.objects.get().total == 4500 + 1504  # 360 kWh × 10 yen / 0.88 × 1.1


def test_a_negotiated_contract_that_turns_measured_looks_back_on_its_demand():
    contract = f.contract(HV, start="2026-08-10")
    f.monthly(contract, "2026-09", max_kw=310)
    f.event(contract, "to_measured", "2026-09-25")
    assert [x["quantity"] for x in f.bill(contract).lines if x["code"] == "base"] == ["600", "310"]
