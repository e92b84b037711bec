"""Contract power where demand is measured, and the excess charge where it is negotiated."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.rating.backup import main_demand
from billing.rating.base import PowerFactor
from billing.rating.case import Case, Event, PastMonth
from billing.rating.exact import drop_fraction
from billing.rating.gaps import Gaps
from billing.rating.lines import Line, yen
from billing.rating.meter import Meter
from billing.rating.parts import Part
from formats.figures import grouped
from formats.months import iso_month
from formats.slots import MISSING


@dataclass(slots=True)
class Demand:
    metered_kw: int
    main_kw: int  # without what backup supply accounts for
    history: dict[date, int]  # the earlier months that count towards contract power


def settle_demand(case: Case, parts: list[Part], meter: Meter, no_use: bool, gaps: Gaps) -> Demand:
    """Work out maximum demand, and give the measured `parts` their size."""
    metered = meter.max_kw(no_use)
    main = main_demand(case, meter, case.period.start, case.period.until, metered, gaps)
    if not any(part.measured for part in parts):
        return Demand(metered, main, {})

    months, floor = _months_that_count(case)
    history = _history(case, months, meter, gaps)
    earlier = max(floor, max(history.values(), default=0))
    for part in parts:
        if part.measured:
            part.size = Decimal(max(main, earlier))
    if main > earlier:
        _apply_equipment_increase(case, parts, meter, earlier)
    return Demand(metered, main, history)


def excess_line(
    case: Case, label: str, kw: int, size: Decimal, price: Decimal, power_factor: PowerFactor
) -> list[Line]:
    rule = case.terms.excess
    if not rule or kw <= size or not price:
        return []
    if any(case.period.holds(event.day) for event in case.contract.events_of("excess_waived")):
        return []
    over = kw - size
    amount = drop_fraction(power_factor.apply(over * price) * rule.multiplier)
    working = (
        f"{yen(price)} × ({kw:,} − {grouped(size)}) kW{power_factor.text}"
        f" × {grouped(rule.multiplier)}"
    )
    return [Line("excess", label, amount, working, rule.clause, over, "kW", price)]


def _months_that_count(case: Case) -> tuple[list[PastMonth], int]:
    """The months to look back on, and the power agreed after a recent equipment decrease."""
    rule = case.terms.demand
    assert rule
    months = [month for month in case.usage.history if month.own or rule.earlier_retailer_counts]
    months = months[-rule.history_months :] if rule.history_months else []
    decreases = case.contract.events_of("equipment_decrease")
    decrease = next((e for e in reversed(decreases) if e.day < case.period.start), None)
    if not decrease or not rule.equipment_decrease_months:
        return months, 0
    since = [month for month in case.usage.history if month.start > decrease.day]
    agreed = int(decrease.value or 0) if len(since) < rule.equipment_decrease_months else 0
    return [month for month in months if month.start > decrease.day], agreed


def _history(case: Case, months: list[PastMonth], meter: Meter, gaps: Gaps) -> dict[date, int]:
    history, missing = {}, []
    for past in months:
        if past.max_kw is not None:
            metered = meter.corrected(past.max_kw)
        elif past.peak_wh is not None:
            metered = meter.kw(past.peak_wh)
        else:
            missing += [past.month] if past.own else []
            continue
        history[past.month] = main_demand(case, meter, past.start, past.until, metered, gaps)
    if missing:
        gaps.note("demand_history", months=", ".join(map(iso_month, missing)))
    return history


def _apply_equipment_increase(case: Case, parts: list[Part], meter: Meter, earlier: int) -> None:
    """A record set after equipment was added raises contract power only from that day."""
    increase = _increase_within(case)
    if not increase:
        return
    slots_before = meter.slots()[: (increase.day - case.period.start).days]
    if slots_before.min() == MISSING:
        return
    metered = meter.kw(int(slots_before.max()))
    before = max(
        earlier, main_demand(case, meter, case.period.start, increase.day, metered, Gaps())
    )
    for at, part in reversed(list(enumerate(parts))):
        if part.measured and part.start < increase.day and before < part.size:
            if part.until > increase.day:
                parts.insert(at + 1, replace(part, start=increase.day))
                part.until = increase.day
            part.size = Decimal(before)


def _increase_within(case: Case) -> Event | None:
    if not (case.terms.demand and case.terms.demand.equipment_increase):
        return None
    increases = case.contract.events_of("equipment_increase")
    return next((e for e in increases if case.period.start < e.day < case.period.until), None)
