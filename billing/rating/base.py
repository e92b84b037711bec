"""The charges that go by the month: base, minimum, fixed, reserve and capacity."""

from decimal import Decimal
from typing import NamedTuple

from billing.rating.case import Case
from billing.rating.exact import round_half_up, share
from billing.rating.gaps import Gaps
from billing.rating.lines import Line, cite, yen
from billing.rating.parts import Part
from formats.figures import grouped
from formats.months import iso_month

_AMPERES_PER_KW = 10
_RESERVES = {"reserve_line": "予備線料金", "reserve_source": "予備電源料金"}


class PowerFactor(NamedTuple):
    """What power factor, or no use, makes of a base charge."""

    measured: int | None = None
    percent: Decimal | int = 100

    @property
    def text(self) -> str:
        if self.measured is None and self.percent == 100:
            return ""
        return f" × {grouped(self.percent)}%"

    def apply(self, amount: Decimal) -> Decimal:
        return amount * self.percent / 100


def power_factor(case: Case, gaps: Gaps) -> PowerFactor:
    reference = case.terms.base.power_factor_reference
    if reference is None:
        return PowerFactor()
    if case.usage.power_factor is None:
        gaps.note("power_factor", month=iso_month(case.period.month))
        return PowerFactor()
    measured = round_half_up(case.usage.power_factor)
    return PowerFactor(measured, 100 + reference - measured)


def full_month_base(part: Part, factor: PowerFactor) -> Decimal:
    prices = part.prices.prices
    return prices.get("minimum") or factor.apply(prices.get("base", Decimal(0)) * part.size)


def monthly_line(
    case: Case,
    part: Part,
    code: str,
    label: str,
    clause: str,
    price: Decimal,
    quantity: Decimal | int | None = None,
    unit: str = "",
    factor: PowerFactor = PowerFactor(),  # noqa: B008 (immutable)
    days: int | None = None,
) -> Line:
    """price × quantity × factor, prorated to `days` or else to the part's."""
    days = part.days if days is None else days
    monthly = factor.apply(price if quantity is None else price * quantity)
    working = yen(price) if quantity is None else f"{yen(price)} × {grouped(quantity)} {unit}"
    working += factor.text
    if days != part.divisor:
        working += f" × {days}/{part.divisor}日"
        clause = cite(clause, case.terms.proration.clause)
    exact = share(monthly, days, part.divisor)
    return Line(code, label + part.suffix, exact, working, clause, quantity, unit, price)


def monthly_lines(
    case: Case, part: Part, factor: PowerFactor, no_use: bool, gaps: Gaps
) -> list[Line]:
    terms, contract, prices = case.terms, case.contract, part.prices.prices
    lines = _base_lines(case, part, factor, no_use) if "base" in prices else []
    if "minimum" in prices:
        label = f"最低料金（最初の{part.prices.minimum_kwh} kWhまで）"
        lines.append(monthly_line(case, part, "base", label, terms.base.clause, prices["minimum"]))
    if fixed := prices.get("fixed"):
        label = "定額料金" if fixed > 0 else "定額割引"
        lines.append(monthly_line(case, part, "fixed", label, terms.base.clause, fixed))
    if terms.reserve:
        for item, label in _RESERVES.items():
            if kw := getattr(contract, f"{item}_kw"):
                price, clause = part.price(item, gaps), terms.reserve.clause
                lines.append(monthly_line(case, part, "reserve", label, clause, price, kw, "kW"))
    if capacity := prices.get("capacity.kw"):
        kw = part.size / _AMPERES_PER_KW if contract.unit == "A" else part.size
        label, clause = "容量拠出金相当額", terms.base.clause
        lines.append(monthly_line(case, part, "capacity", label, clause, capacity, kw, "kW"))
    return lines


def _base_lines(case: Case, part: Part, factor: PowerFactor, no_use: bool) -> list[Line]:
    terms = case.terms
    clause = terms.base.clause
    if part.measured and terms.demand:
        clause = cite(terms.demand.clause, clause)
    priced = part.prices.prices["base"], part.size, case.contract.unit
    suspended = _days_suspended(case, part)
    lines = []
    if days := part.days - suspended:
        label = "基本料金（ご使用なし）" if no_use else "基本料金"
        lines.append(monthly_line(case, part, "base", label, clause, *priced, factor, days))
    if suspended and (rule := terms.suspension):
        label, reduced = "基本料金（供給停止中）", PowerFactor(percent=rule.percent)
        lines.append(
            monthly_line(case, part, "base", label, rule.clause, *priced, reduced, suspended)
        )
    return lines


def _days_suspended(case: Case, part: Part) -> int:
    if not case.terms.suspension:
        return 0
    days: set[int] = set()
    for event in case.contract.events_of("suspension"):
        start, until = max(event.day, part.start), min(event.until, part.until)
        days.update(range(start.toordinal(), until.toordinal()))
    return len(days)
