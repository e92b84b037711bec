"""Fuel and island adjustments, the subsidy and the surcharge: a month's unit price × kWh."""

from decimal import Decimal

from billing.rating.base import monthly_line
from billing.rating.case import Case
from billing.rating.energy import kwh_in_minimum
from billing.rating.exact import drop_fraction, round_half_up, to_sen
from billing.rating.gaps import Gaps
from billing.rating.lines import Line, per_kwh, yen
from billing.rating.parts import Part
from contracts.pricelist import PriceList
from contracts.terms.charging import Formula
from formats.figures import grouped
from formats.months import add_months, iso_month

LABELS = {
    "fuel": "燃料費調整額",
    "island": "離島ユニバーサルサービス調整額",
    "subsidy": "国の支援による値引き",
    "capacity": "容量拠出金相当額",
}
_SUBSIDY_BASIS = "国の電気料金支援"


def formula_price(
    formula: Formula, crude: Decimal, lng: Decimal, coal: Decimal
) -> tuple[Decimal, Decimal]:
    """The average fuel price and the unit price that it gives."""
    average = (
        formula.crude * round_half_up(crude)
        + formula.lng * round_half_up(lng)
        + formula.coal * round_half_up(coal)
    )
    if formula.round_to:
        average = Decimal(round_half_up(average / formula.round_to) * formula.round_to)
    if formula.cap:
        average = min(average, formula.cap)
    return average, to_sen((average - formula.base_price) * formula.per_1000_yen / 1000)


def entered_rate(case: Case, plan: str, item: str) -> Decimal | None:
    entered, terms = case.rates.entered, case.terms.id
    for_plan = entered.get((terms, plan, item))
    return entered.get((terms, None, item)) if for_plan is None else for_plan


def unit_prices(case: Case, prices: PriceList) -> dict[str, Decimal]:
    """Those of the month's unit prices that are known."""
    known = {item: p[0] for item in LABELS if (p := _unit_price(case, prices, item, Gaps()))}
    surcharge = _surcharge_price(case, prices.plan)
    return known if surcharge is None else known | {"surcharge": surcharge}


def adjustment_lines(
    case: Case, kwh_by_part: list[tuple[Part, int]], gaps: Gaps
) -> tuple[list[Line], dict[str, Decimal]]:
    """The lines, and the unit prices in force on the last day."""
    lines, in_force = [], {}
    for item, label in LABELS.items():
        clause = _clause(case, item)
        kwh_at: dict[tuple[Decimal, str], int] = {}
        for part, kwh in kwh_by_part:
            if item == "fuel" and part.prices.minimum_kwh and case.terms.fuel:
                lines += _fuel_on_minimum(case, part, clause, gaps)
                kwh = max(0, kwh - kwh_in_minimum(part))
            if priced := _unit_price(case, part.prices, item, gaps):
                kwh_at[priced] = kwh_at.get(priced, 0) + kwh
                in_force[item] = priced[0]
        for (price, note), kwh in kwh_at.items():
            if price and kwh:
                lines.append(per_kwh(item, label, kwh, price, clause, note))
    return lines, in_force


def surcharge_lines(case: Case, plan: str, kwh: int, gaps: Gaps) -> tuple[list[Line], Decimal]:
    rule, price = case.terms.surcharge, _surcharge_price(case, plan)
    if price is None:
        gaps.note("surcharge", month=iso_month(case.period.month))
        return [], Decimal(0)
    surcharge = drop_fraction(price * kwh)
    if not surcharge:
        return [], price
    label, working = "再生可能エネルギー発電促進賦課金", f"{yen(price)} × {kwh:,} kWh"
    lines = [Line("surcharge", label, surcharge, working, rule.clause, kwh, "kWh", price)]
    if percent := _exemption_percent(case):
        exempt, working = -drop_fraction(surcharge * percent / 100), f"{surcharge:,}円"
        working += f" × {grouped(percent)}%"
        lines.append(
            Line("surcharge_exemption", "賦課金の減免額", exempt, working, rule.exemption_clause)
        )
    return lines, price


def _surcharge_price(case: Case, plan: str) -> Decimal | None:
    entered = entered_rate(case, plan, "surcharge")
    return case.rates.surcharge if entered is None else entered


def _exemption_percent(case: Case) -> Decimal | None:
    """A dated exemption covers each bill that begins within its dates, to that bill's end."""
    for event in reversed(case.contract.events_of("exemption")):
        if event.day <= case.period.start < event.until:
            return event.value
    return case.contract.exemption_percent


def _clause(case: Case, item: str) -> str:
    if item == "subsidy":
        return _SUBSIDY_BASIS
    rule = getattr(case.terms, item, None)
    return rule.clause if rule else case.terms.energy.clause


def _fuel_on_minimum(case: Case, part: Part, clause: str, gaps: Gaps) -> list[Line]:
    plan = part.prices.plan
    amount = entered_rate(case, plan, "fuel_minimum")
    if amount is None:
        gaps.note("fuel_minimum", month=iso_month(case.period.month), plan=plan)
    label = f"{LABELS['fuel']}（最低料金分）"
    return [monthly_line(case, part, "fuel", label, clause, amount)] if amount else []


def _unit_price(case: Case, prices: PriceList, item: str, gaps: Gaps) -> tuple[Decimal, str] | None:
    """The price, and a note on how a formula reached it. None if the item does not apply."""
    if item == "capacity":
        price = prices.prices.get("capacity.kwh")
        return None if price is None else (price, "")
    rule = getattr(case.terms, item, None)
    if prices.shape == "market" and item != "subsidy":
        # The market price already follows fuel, so only the plan's own adjustment applies.
        rule, price = None, case.rates.entered.get((case.terms.id, prices.plan, item))
    else:
        price = entered_rate(case, prices.plan, item)
    if price is not None:
        return price, ""
    if formula := prices.formulas.get(item) or (rule and rule.formula):
        return _by_formula(case, item, formula, gaps)
    if rule:
        gaps.note(item, month=iso_month(case.period.month), terms=case.terms.id)
    return None


def _by_formula(case: Case, item: str, formula: Formula, gaps: Gaps) -> tuple[Decimal, str] | None:
    month, rates = case.period.month, case.rates
    if known := rates.memo.get((formula, month)):
        return known
    first_month = add_months(month, -formula.lag_months)
    if first_month not in rates.import_prices:
        months = {"month": iso_month(month), "first_month": iso_month(first_month)}
        gaps.note("fuel_prices", item=item, **months)
        return None
    average, price = formula_price(formula, *rates.import_prices[first_month])
    note = (
        f"（単価 = ({grouped(average)} − {grouped(formula.base_price)})"
        f" × {grouped(formula.per_1000_yen)} ÷ 1,000）"
    )
    rates.memo[formula, month] = price, note
    return price, note
