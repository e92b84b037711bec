import pytest

from billing.rating import Incomplete, rate
from billing.rating.case import NO_SERIES, Extra
from tests.billing.rating.cases import CHUBU, HV, LV, TIERS, amounts, case, event, flat, prices, put

INTEREST = Extra("late_interest", "延滞利息", 30, False, "…", "第12条")


def test_most_terms_drop_the_fraction_once_and_chubu_twice():
    plan = {"base": "0.001", "energy": "0.6"}  # 0.6 yen each
    fields = {"plan": plan, "usage": {"kwh": 1, "max_kw": 1}}
    assert [rate(case(terms, **fields)).total for terms in (HV, CHUBU)] == [1, 0]


def test_tax_is_taken_once_from_the_taxable_total():
    made = case(plan={"energy": "10.01"})
    made.extras = [INTEREST]
    bill = rate(made)
    assert (bill.total, bill.taxable, bill.tax) == (3633, 3603, 327)


@pytest.mark.parametrize(("kwh", "fee"), [(49_969, 160), (49_970, 360)])
def test_the_receipt_fee_goes_by_the_total_before_it(kwh, fee):
    made = case(plan={"energy": "1"}, usage={"kwh": kwh}, paper_receipt=True)
    made.extras = [INTEREST]
    assert amounts(rate(made), "receipt_fee") == [fee]


def test_paper_costs_only_what_the_terms_say():
    paper = {"paper_invoice": True, "paper_receipt": True}
    fees = [rate(case(t, **paper)).total - rate(case(t)).total for t in (LV, HV, CHUBU)]
    assert fees == [160, 0, 220]


@pytest.mark.parametrize(
    ("terms", "base"),
    [
        (HV, 12_100 - 1100),
        (CHUBU, 12_100 - (1100 - 100) - 1100),
        (LV, 12_260 - (1114 - 100) - 1100),  # with the receipt's 160 yen
    ],
)
def test_each_terms_have_their_own_base_of_interest(terms, base):
    usage, paper = {"kwh": 1000, "max_kw": 9}, {"paper_invoice": True, "paper_receipt": True}
    made = case(terms, plan={"energy": "11"}, usage=usage, rates={"surcharge": "1.1"}, **paper)
    assert rate(made).interest_base == base


def leaving(start, end="2026-10-05", reason="customer", **fields):
    bill = rate(case(size=40, start=start, end=end, end_reason=reason, **fields))
    return amounts(bill, "termination_fee")


def test_leaving_within_a_year_costs_the_base_for_the_time_left():
    assert leaving("2026-03-16") == [7868]  # 1,478.40 × (5 + 10/31)
    assert leaving("2026-03-16", reason="price_change") == []
    assert leaving("2025-10-06") == []  # exactly a year supplied
    assert leaving("2025-10-07") == [47]


def test_an_increase_starts_the_year_again_but_does_not_move_the_term():
    assert leaving("2024-04-10", events=[event("resize", "2026-06-10", value=60)]) == [13_601]
    assert leaving("2024-04-10", events=[event("resize", "2026-06-10", value=30)]) == []


def test_one_hold_names_everything_that_is_missing():
    wh = put(flat(100_000), "2026-09-15 10:30", "2026-09-15 11:30", -1)
    made = case(HV, wh=wh, usage={"power_factor": None}, rates={"fuel": None, "surcharge": None})
    with pytest.raises(Incomplete, match="2 slots, the first at 2026-09-15 10:30") as held:
        rate(made)
    assert [gap.code for gap in held.value.gaps] == [
        "readings",
        "power_factor",
        "fuel",
        "surcharge",
    ]


@pytest.mark.parametrize(
    ("made", "cause"),
    [
        (case(lists=[prices(LV, TIERS, "2026-09-11")]), "no prices in force on 2026-09-10"),
        (case(plan={"energy.other": "20"}), "no price for energy.summer"),
        (case(rates={"island": None}), "three months from 2026-05"),
        (case(plan={("minimum", 15): "500", "energy": "20"}), "fuel_minimum"),
        (case(HV, reserve_line_kw=100), "no price for reserve_line"),
        (case(HV, wh=NO_SERIES, usage={"kwh": 1000}), "readings are missing"),
    ],
)
def test_nothing_is_guessed(made, cause):
    with pytest.raises(Incomplete, match=cause):
        rate(made)
