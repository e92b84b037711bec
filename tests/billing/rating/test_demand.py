import pytest

from billing.rating import Incomplete, rate
from tests.billing.rating.cases import (
    CHUBU,
    HV,
    amounts,
    case,
    event,
    flat,
    history,
    put,
    quantities,
)


def measured(terms=HV, past=(), own=True, **fields):
    return case(terms, size=None, usage={"history": history(*past, own=own)}, **fields)


def test_contract_power_is_the_largest_of_twelve_months():
    assert rate(measured(past=[150, 260, 180])).size == 260
    assert rate(measured(past=[150])).size == 200
    assert rate(measured(past=[999] + [210] * 11)).size == 210


def test_the_grids_maximum_wins_over_the_slots():
    assert rate(case(HV, size=None, usage={"max_kw": "180.5"})).size == 181


@pytest.mark.parametrize(("terms", "size"), [(HV, 320), (CHUBU, 200)])
def test_demand_under_an_earlier_retailer_counts_where_the_terms_say(terms, size):
    assert rate(measured(terms, [320], own=False, start="2026-09-10")).size == size


def test_a_month_of_our_own_without_a_figure_holds_the_bill():
    with pytest.raises(Incomplete, match="2026-08"):
        rate(measured(past=[150, None, 150]))
    assert rate(measured(past=[None], own=False, start="2026-09-10")).size == 200


def test_a_record_after_new_equipment_counts_from_that_day():
    wh = put(flat(100_000), "2026-10-02 10:00", "2026-10-02 10:30", 150_000)
    bill = rate(measured(past=[220], wh=wh, events=[event("equipment_increase", "2026-09-30")]))
    assert amounts(bill, "base") == [1716 * 220 * 20 // 30, 1716 * 300 * 10 // 30]


def test_new_equipment_without_a_new_record_changes_nothing():
    wh = put(flat(100_000), "2026-09-12 10:00", "2026-09-12 10:30", 150_000)
    bill = rate(measured(past=[220], wh=wh, events=[event("equipment_increase", "2026-09-30")]))
    assert amounts(bill, "base") == [1716 * 300]


@pytest.mark.parametrize(
    ("decreased", "past", "size"),
    [
        ("2026-09-15", [400] * 12, 400),  # not in its own month
        ("2026-09-05", [400] * 12, 250),  # the agreed power from the next
        ("2026-07-20", [400] * 11 + [270], 270),  # unless demand since then is higher
        ("2025-10-05", [400] + [210] * 11, 250),  # the twelfth month
        ("2025-09-05", [210] * 12, 210),  # and no longer
    ],
)
def test_less_equipment_gives_an_agreed_power_for_twelve_months(decreased, past, size):
    events = [event("equipment_decrease", decreased, value=250)]
    assert rate(measured(CHUBU, past, events=events)).size == size


def test_a_measured_contract_becomes_negotiated_by_a_resize():
    bill = rate(measured(past=[510], events=[event("resize", "2026-09-25", value=550)]))
    assert quantities(bill, "base") == [510, 550]


def test_excess_demand_costs_half_as_much_again():
    bill = rate(case(HV, usage={"max_kw": 653, "power_factor": 100}))
    assert amounts(bill, "excess") == [115_958]  # 53 × 1,716 × 0.85 × 1.5 = 115,958.7


def test_excess_goes_by_the_size_on_the_last_day():
    events = [event("resize", "2026-10-01", value=660)]
    assert amounts(rate(case(HV, usage={"max_kw": 653}, events=events)), "excess") == []


def test_no_excess_where_the_retailer_is_at_fault():
    events = [event("excess_waived", "2026-09-20")]
    assert amounts(rate(case(HV, usage={"max_kw": 653}, events=events)), "excess") == []
