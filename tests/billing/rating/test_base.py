from decimal import Decimal as D

import pytest

from billing.rating import rate
from tests.billing.rating.cases import (
    CHUBU,
    HV,
    LV,
    TIERS,
    amounts,
    case,
    event,
    flat,
    line,
    prices,
    put,
    quantities,
)


def test_base_is_price_times_size():
    assert amounts(rate(case(size=40)), "base") == [D("1478.40")]


@pytest.mark.parametrize(("measured", "percent"), [("85", 100), ("99.5", 85), ("78.4", 107)])
def test_each_percent_of_power_factor_moves_the_base_by_one(measured, percent):
    bill = rate(case(HV, usage={"power_factor": measured}))
    assert amounts(bill, "base") == [1716 * 6 * percent]


def test_no_use_halves_the_base_and_needs_no_power_factor():
    bill = rate(case(HV, wh=0, usage={"power_factor": None}))
    assert bill.total == 514_800


def test_use_that_rounds_to_nothing_is_still_use():
    bill = rate(case(wh=put(flat(0), "2026-09-20 10:00", "2026-09-20 10:30", 1)))
    assert (bill.kwh, amounts(bill, "base")) == (0, [D("1108.80")])


def test_a_line_shows_its_arithmetic_and_clauses():
    bill = rate(case(HV, month="2026-11", end="2026-10-28", usage={"power_factor": 96}))
    base = line(bill, "base")
    assert base.working == "1,716.00円 × 600 kW × 89% × 18/31日"
    assert (base.clause, base.amount) == ("第14条・第18条", D("532070.71"))


@pytest.mark.parametrize(
    ("terms", "fields", "weight"),
    [
        (LV, {"start": "2026-10-03"}, "7/31"),  # October's days
        (HV, {"start": "2026-10-03"}, "7/30"),  # September's, where the period starts
        (CHUBU, {"start": "2026-10-03"}, "7/30"),  # the period's
        (LV, {"month": "2026-11", "end": "2026-11-02"}, "24/30"),  # the end date is billed
        (HV, {"month": "2026-11", "end": "2026-11-02"}, "23/31"),
        (CHUBU, {"month": "2026-11", "end": "2026-11-02"}, "23/31"),
        (LV, {"start": "2026-09-25", "end": "2026-10-04"}, "10/30"),  # the start's month wins
        (LV, {"end": "2026-10-09"}, "30/31"),  # even a whole final period
    ],
)
def test_proration_at_a_start_or_end(terms, fields, weight):
    assert line(rate(case(terms, **fields)), "base").working.endswith(f" × {weight}日")


def test_a_first_period_longer_than_its_month_is_one_month():
    bill = rate(case(reading_day=31, start="2026-09-30"))
    assert amounts(bill, "base") == [D("1108.80")]


def test_a_resize_cuts_the_month_in_two():
    bill = rate(case(events=[event("resize", "2026-09-20", value=60)]))
    assert amounts(bill, "base") == [D("369.60"), D("1478.40")]
    assert (quantities(bill, "energy"), bill.size) == ([120, 240], 60)


def test_three_thirds_lose_no_yen():
    lists = [
        prices(LV, {"base": "100", "energy": price}, start)
        for price, start in (("1", "2020-01-01"), ("2", "2026-09-20"), ("3", "2026-09-30"))
    ]
    bill = rate(case(size=10, lists=lists))
    assert amounts(bill, "base") == [D("333.33")] * 3
    assert bill.total == 1000 + 120 * (1 + 2 + 3)


def test_a_price_list_entered_again_unchanged_cuts_nothing():
    lists = [prices(LV, TIERS), prices(LV, TIERS, "2026-10-01")]
    assert len(amounts(rate(case(lists=lists)), "base")) == 1


def test_a_plan_change_takes_effect_on_its_day():
    changed = case(events=[event("plan_change", "2026-09-25", plan="other")])
    changed.rates.price_lists["other"] = [prices(LV, {"energy": "10"}, plan="other")]
    bill = rate(changed)
    assert amounts(bill, "base") == [D("554.40")]
    assert (amounts(bill, "energy"), bill.plan) == ([D("5661.00"), 1800], "other")


def test_a_fixed_amount_is_prorated_but_not_halved():
    plan = {"base": "100", "energy": "20", "fixed": "-62"}
    assert amounts(rate(case(plan=plan, wh=0, start="2026-10-03")), "fixed") == [-14]


def test_suspended_days_cost_half_without_power_factor():
    events = [event("suspension", "2026-10-05", "2026-10-08")]
    bill = rate(case(HV, events=events, usage={"power_factor": 96}))
    assert amounts(bill, "base") == [D("824709.60"), 51_480]  # 27 and 3 days of 30


@pytest.mark.parametrize("terms", [LV, CHUBU])
def test_other_terms_give_nothing_for_a_suspension(terms):
    assert (
        rate(case(terms, events=[event("suspension", "2026-10-05")])).total
        == rate(case(terms)).total
    )


def test_reserves_are_due_used_or_not():
    plan = {"base": "1716", "energy": "16", "reserve_line": "85.80", "reserve_source": "171.60"}
    bill = rate(
        case(HV, plan=plan, wh=0, start="2026-09-20", reserve_line_kw=900, reserve_source_kw=300)
    )
    assert amounts(bill, "reserve") == [51_480, 34_320]


def test_capacity_contribution_by_kw_counts_ten_amperes_as_one():
    bill = rate(case(plan={"energy": "20", "capacity.kw": "121.50", "capacity.kwh": "0.55"}))
    assert amounts(bill, "capacity") == [D("364.50"), 198]
