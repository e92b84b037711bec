from decimal import Decimal as D

import pytest

from billing.rating import rate
from tests.billing.rating.cases import (
    CHUBU,
    HV,
    LV,
    amounts,
    case,
    event,
    quantities,
)


def counted(terms, *events, **fields):
    return sum(quantities(rate(case(terms, events=events, **fields)), "outage_discount"))


def outage(start, end, kind="outage", **fields):
    return event(kind, f"2026-{start}", f"2026-{end}", **fields)


def test_a_day_counts_once_its_outages_reach_an_hour():
    assert counted(LV, outage("09-12 10:00", "09-12 10:59")) == 0
    assert (
        counted(LV, outage("09-14 09:00", "09-14 09:40"), outage("09-14 15:00", "09-14 15:20")) == 1
    )
    assert counted(LV, outage("10-02 22:30", "10-03 02:00")) == 2


def test_a_day_takes_four_percent_of_the_base():
    bill = rate(case(events=[outage("09-14 09:00", "09-14 11:00")]))
    assert amounts(bill, "outage_discount") == [D("-44.35")]


def test_overlapping_records_count_once():
    assert (
        counted(LV, outage("09-14 09:00", "09-14 09:40"), outage("09-14 09:10", "09-14 09:50")) == 0
    )


def test_only_time_within_the_period_counts():
    assert counted(LV, outage("10-09 22:00", "10-11 02:00")) == 1


def test_the_customers_own_fault_never_counts():
    assert counted(LV, outage("09-14 09:00", "09-14 19:00", customer_at_fault=True)) == 0


def test_the_discount_is_never_more_than_the_base_billed():
    bill = rate(case(events=[outage("09-10 00:00", "10-09 12:00")]))
    assert amounts(bill, "outage_discount") == [D("-1108.80")]


def test_the_discount_is_on_a_whole_month_at_the_first_days_size():
    events = [outage("10-04 09:00", "10-04 11:00"), event("resize", "2026-10-06", value=60)]
    bill = rate(case(start="2026-10-03", events=events))
    assert amounts(bill, "outage_discount") == [D("-44.35")]


def test_hours_leave_out_short_outages_and_round():
    short, long = outage("09-16 10:00", "09-16 10:09"), outage("09-17 10:00", "09-17 12:29")
    assert counted(HV, short, long) == 2
    assert counted(HV, outage("09-16 10:00", "09-16 10:10"), long) == 3
    assert amounts(rate(case(HV, events=[long])), "outage_discount") == [D("-4118.40")]


def test_a_measured_contract_counts_days():
    assert counted(HV, outage("09-16 20:00", "09-17 01:30"), size=None) == 2


@pytest.mark.parametrize(
    ("fields", "hours"),
    [
        ({"value": 450}, 2),  # 8 h × (600 − 450)/600
        ({"expected_kwh": D(4000), "used_kwh": D(2000)}, 4),
        ({"value": 150, "expected_kwh": D(4000), "used_kwh": D(2000)}, 6),  # the larger
        ({"value": 700}, 0),
    ],
)
def test_a_restriction_counts_for_the_share_withheld(fields, hours):
    assert counted(HV, outage("09-16 09:00", "09-16 17:00", "restriction", **fields)) == hours


def planned(day, until="12:00"):
    return outage(f"{day} 09:00", f"{day} {until}", "planned_outage")


def test_one_planned_day_a_period_is_left_out_at_low_voltage():
    assert counted(LV, planned("09-05"), planned("09-15"), planned("10-02")) == 1


def test_one_planned_day_a_calendar_month_is_left_out_at_high_voltage():
    assert counted(HV, planned("09-15"), planned("10-02")) == 0
    assert counted(HV, planned("09-05"), planned("09-15")) == 3  # last month's bill used it


def test_only_the_first_day_of_a_planned_outage_is_left_out():
    assert counted(HV, outage("09-15 20:00", "09-16 05:00", "planned_outage")) == 5


def test_chubu_gives_only_what_staff_grant():
    events = [
        outage("09-16 08:00", "09-16 20:00"),
        event("granted_discount", "2026-09-16", value=5000),
    ]
    assert rate(case(CHUBU, events=events)).total == rate(case(CHUBU)).total - 5000
