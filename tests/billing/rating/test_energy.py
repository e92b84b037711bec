from decimal import Decimal as D

import pytest

from billing.rating import Incomplete, rate
from billing.rating.case import NO_SERIES
from tests.billing.rating.cases import (
    CHUBU,
    HV,
    TIERS,
    amounts,
    case,
    flat,
    history,
    line,
    put,
    quantities,
)

SEASONS = {"base": "1300.89", "energy.summer": "27.09", "energy.other": "25.64"}
MINIMUM = {("minimum", 15): "522.58", ("energy", 120): "20.21", "energy": "25.61"}
MARKET = {"market.loss_percent": "12", "market.fee": "5.50"}


def test_tiers_fill_in_order():
    assert quantities(rate(case(plan=TIERS)), "energy") == [120, 180, 60]


def test_tier_widths_are_prorated_and_each_rounded():
    bill = rate(case(plan=TIERS, start="2026-10-03"))
    assert quantities(bill, "energy") == [27, 41, 16]  # 120 and 180 × 7/31


def test_seasons_go_by_the_day_and_each_is_rounded():
    bill = rate(case(plan=SEASONS, wh=1))  # 1.008 kWh in summer, 0.432 after
    assert (quantities(bill, "energy"), bill.kwh) == ([1], 1)
    assert quantities(rate(case(plan=SEASONS)), "energy") == [252, 108]


def test_time_bands_follow_sundays_and_holidays():
    # 10 Sep to 9 Oct has 4 Sundays and 3 holidays: 15 working days in summer and 8 after.
    peak, daytime, night = quantities(rate(case(CHUBU, wh=1000)), "energy")
    assert (peak, daytime) == (15 * 6, 15 * 22 + 8 * 28)
    assert night == 1440 - peak - daytime


def test_a_contracts_own_day_off_is_night():
    peak, daytime, _ = quantities(rate(case(CHUBU, wh=1000, days_off="09-15 10-01")), "energy")
    assert (peak, daytime) == (14 * 6, 14 * 22 + 7 * 28)


def test_a_plan_may_price_summer_days_apart():
    plan = {"energy.peak": "4", "energy.day_summer": "3", "energy.day": "2", "energy.night": "1"}
    assert quantities(rate(case(CHUBU, wh=1000, plan=plan)), "energy") == [90, 330, 224, 796]


def test_a_monthly_figure_wins_and_is_shared_by_days():
    bill = rate(case(plan=SEASONS, wh=NO_SERIES, usage={"kwh": "104.5"}))
    assert (quantities(bill, "energy"), bill.kwh) == ([74, 31], 105)


def test_a_monthly_figure_that_disagrees_is_noted():
    facts = rate(case(usage={"kwh": 300})).facts
    assert facts["disagreements"] == [{"unit": "kWh", "figure": "300", "slots": "360"}]


def test_time_bands_ignore_a_monthly_figure():
    assert rate(case(CHUBU, wh=1000, usage={"kwh": 5})).kwh == 1440


def test_metering_at_another_voltage_adds_three_percent_before_rounding():
    bill = rate(case(HV, size=None, loss_correction=True, usage={"history": history(100)}))
    assert (bill.kwh, bill.size) == (148_320, 206)
    assert "附則2" in line(bill, "energy").clause


def test_a_minimum_charge_pays_for_the_first_kwh_and_their_fuel():
    rates = {"fuel": "2.24", "fuel_minimum": "33.66", "island": "0.01"}
    bill = rate(case(plan=MINIMUM, rates=rates))
    assert quantities(bill, "energy") == [105, 240]
    assert amounts(bill, "fuel") == [D("33.66"), D("772.80")]
    assert quantities(bill, "island") == [360]


def test_a_minimum_charge_is_never_halved():
    assert rate(case(plan=MINIMUM, wh=0, rates={"fuel_minimum": 0})).total == 522


def test_a_market_plan_prices_each_slot_then_adds_losses_and_tax():
    market = case(plan=MARKET, wh=put(flat(0), "2026-09-20 18:00", "2026-09-20 19:00", 2000))
    market.spot_sen = put(flat(1000), "2026-09-20 18:30", "2026-09-20 19:00", 3000)
    # (2 kWh × 10 yen + 2 kWh × 30 yen) / 0.88 × 1.1
    assert amounts(rate(market), "energy") == [100, 22]


def test_a_market_plan_keeps_within_its_floor_and_cap():
    plan = MARKET | {"market.floor": "12", "market.cap": "20"}
    market = case(plan=plan, wh=put(flat(0), "2026-09-20 18:00", "2026-09-20 19:00", 2000))
    market.spot_sen = put(flat(1000), "2026-09-20 18:30", "2026-09-20 19:00", 3000)
    assert amounts(rate(market), "energy")[0] == 80


def test_a_market_plan_takes_no_fuel_adjustment_from_the_terms():
    market = case(plan=MARKET, rates={"fuel": "3", "island": None})
    market.spot_sen = flat(1000)
    assert amounts(rate(market), "fuel") == []


def test_a_missing_market_price_holds_the_bill():
    market = case(plan=MARKET)
    market.spot_sen = put(flat(1000), "2026-10-01 00:00", "2026-10-02 00:00", -1)
    with pytest.raises(Incomplete, match=r"JEPX.*48 slots, the first at 2026-10-01 00:00"):
        rate(market)
