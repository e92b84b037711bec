from decimal import Decimal as D

import pytest

from billing.rating import rate
from billing.rating.adjustments import formula_price
from billing.rating.tax import TaxStep
from tests.billing.rating.cases import (
    LV,
    TERMS,
    amounts,
    case,
    event,
    line,
    prices,
)
from tests.factories import day

BY_FORMULA = {"fuel": None, "island": None}
MAY = (D(68811), D(82647), D(18082))


def with_import_prices(made):
    made.rates.import_prices = {day("2026-05"): MAY}
    return made


def test_may_to_july_prices_set_the_october_bill():
    bill = rate(with_import_prices(case(rates=BY_FORMULA)))
    assert (line(bill, "fuel").price, line(bill, "island").price) == (D("-8.75"), D("-0.01"))
    assert "39,084.734 − 83,500" in line(bill, "fuel").working


def test_the_regional_utilitys_rounding_is_a_setting():
    formula = TERMS[LV].fuel.formula.model_copy(update={"round_to": 100})
    assert formula_price(formula, *MAY) == (39_100, D("-8.75"))


def test_the_island_adjustment_is_capped():
    assert formula_price(TERMS[LV].island.formula, D(131240), D(0), D(0)) == (119_000, D("0.04"))


def test_a_plans_own_formula_fills_in_from_the_terms():
    plan = {"energy": "20", "fuel.base_price": "30000", "fuel.cap": "35000", "fuel.round_to": "100"}
    bill = rate(with_import_prices(case(plan=plan, rates=BY_FORMULA)))
    assert line(bill, "fuel").price == D("0.99")  # 5,000 × 0.197 / 1,000 = 0.985


def test_a_plans_rate_wins_over_the_terms_and_that_over_the_formula():
    made = with_import_prices(case(rates={"fuel": "1.11"}))
    assert line(rate(made), "fuel").price == D("1.11")
    made.rates.entered[LV, "plan", "fuel"] = D(0)
    assert amounts(rate(made), "fuel") == []


def test_the_surcharge_and_its_exemption_are_each_floored():
    bill = rate(case(rates={"surcharge": "4.18"}, exemption_percent=D(80)))
    assert amounts(bill, "surcharge") + amounts(bill, "surcharge_exemption") == [1504, -1203]


@pytest.mark.parametrize(
    ("month", "exempt"), [("2026-09", []), ("2026-10", [-752]), ("2026-11", [])]
)
def test_a_dated_exemption_covers_the_bills_that_begin_within_it(month, exempt):
    events = [event("exemption", "2026-09-10", "2026-09-20", 50)]
    bill = rate(case(month=month, rates={"surcharge": "4.18"}, events=events))
    assert amounts(bill, "surcharge_exemption") == exempt


def test_wheeling_is_shown_but_not_added():
    bill = rate(case(plan={"energy": "20", "wheeling": "10.75"}))
    assert (bill.total, bill.facts["of_which"]) == (7200, [("託送料金相当額", 3870)])


RAISED = [TaxStep(day("2019-10-01"), D(10)), TaxStep(day("2026-10-01"), D(21), True)]


def test_a_bill_that_began_under_the_old_tax_rate_keeps_it():
    bill = rate(case(plan={"energy": "110"}, tax=RAISED))
    assert (bill.total, bill.tax) == (39_600, 3600)


def test_prices_and_fees_are_restated_when_the_tax_rate_changes():
    bill = rate(case(month="2026-11", plan={"energy": "110"}, tax=RAISED, paper_receipt=True))
    assert (line(bill, "energy").price, amounts(bill, "receipt_fee")) == (121, [176])
    assert bill.tax == (372 * 121 + 176) * 21 // 121


def test_prices_stated_after_the_change_are_taken_as_they_are():
    lists = [prices(LV, {"energy": "120"}, "2026-10-01")]
    assert line(rate(case(month="2026-11", lists=lists, tax=RAISED)), "energy").price == 120
