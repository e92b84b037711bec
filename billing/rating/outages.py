"""The discount for outages and restrictions."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.rating.base import PowerFactor, full_month_base
from billing.rating.case import Case, Event, start_of
from billing.rating.exact import Exact, round_half_up, to_sen
from billing.rating.lines import Line, yen
from billing.rating.parts import Part
from contracts.terms.charging import Outage
from formats.figures import grouped
from formats.months import DAY, month_of

_PLANNED = ("planned_outage", "planned_restriction")
_RESTRICTIONS = ("restriction", "planned_restriction")
_MINUTE = timedelta(minutes=1)
_SECOND = timedelta(seconds=1)
_LABEL = "制限・中止割引"

Stretch = tuple[Event, datetime, datetime]


def outage_lines(
    case: Case, parts: list[Part], factor: PowerFactor, base_billed: Exact
) -> list[Line]:
    outage = case.terms.outage
    if not outage:
        return []
    lines = [
        Line("outage_discount", _LABEL, -event.value, "当社が認めた減額", outage.clause)
        for event in case.contract.events_of("granted_discount")
        if event.value and case.period.holds(event.day)
    ]
    negotiated = case.terms.demand and not parts[-1].measured
    rule = (negotiated and outage.negotiated_rule) or outage.rule
    if not rule:
        return lines
    stretches = list(_stretches(case, outage))
    if rule.per == "day":
        count, first_day = _count_days(stretches, outage)
    else:
        count, first_day = _count_hours(stretches, outage, parts)
    if not count or not (month_base := full_month_base(_part_on(parts, first_day), factor)):
        return lines

    unit = "日" if rule.per == "day" else "時間"
    discount: Exact = month_base * rule.percent * count / 100
    working = f"{yen(month_base)} × {grouped(rule.percent)}% × {count}{unit}"
    if Fraction(discount) > Fraction(base_billed):
        discount = base_billed
        working += f"（基本料金 {yen(to_sen(base_billed))}が上限）"
    return [Line("outage_discount", _LABEL, -discount, working, outage.clause, count, unit), *lines]


def _stretches(case: Case, outage: Outage) -> Iterator[Stretch]:
    """The time that counts within the period."""
    period = case.period
    allowances_used: set[date] = set()
    for event in case.contract.events_of("outage", "restriction", *_PLANNED):
        if event.customer_at_fault or not event.end:
            continue
        start = event.start
        if event.kind in _PLANNED:
            allowance = {
                "period": period.month if period.holds(event.day) else None,
                "calendar_month": month_of(event.day),
            }.get(outage.planned_left_out)
            if allowance and allowance not in allowances_used:
                allowances_used.add(allowance)
                start = start_of(event.day + DAY)
        start, end = max(start, start_of(period.start)), min(event.end, start_of(period.until))
        if start < end:
            yield event, start, end


def _slices(stretches: list[Stretch]) -> Iterator[tuple[datetime, datetime, list[Event]]]:
    """Each span of time within one day, with the events in it, so that overlaps count once."""
    edges = {edge for _, start, end in stretches for edge in (start, end)}
    for _, start, end in stretches:
        days = (end.date() - start.date()).days
        edges.update(start_of(start.date() + (n + 1) * DAY) for n in range(days))
    for start, end in pairwise(sorted(edges)):
        if events := [event for event, a, b in stretches if a <= start and end <= b]:
            yield start, end, events


def _count_days(stretches: list[Stretch], outage: Outage) -> tuple[int, date]:
    seconds: Counter[date] = Counter()
    for start, end, _ in _slices(stretches):
        seconds[start.date()] += (end - start) // _SECOND
    days = [day for day, total in seconds.items() if total >= outage.minutes_a_day * 60]
    return len(days), min(days, default=date.min)


def _count_hours(stretches: list[Stretch], outage: Outage, parts: list[Part]) -> tuple[int, date]:
    long_enough = [
        (event, start, end)
        for event, start, end in stretches
        if event.end and event.end - event.start >= outage.shortest_minutes * _MINUTE
    ]
    seconds, first_day = Fraction(0), date.max
    for start, end, events in _slices(long_enough):
        size = _part_on(parts, start.date()).size
        if weight := max(_share_withheld(event, size) for event in events):
            seconds += (end - start) // _SECOND * weight
            first_day = min(first_day, start.date())
    return round_half_up(seconds / 3600), first_day


def _share_withheld(event: Event, size: Decimal) -> Fraction:
    """All of an outage; of a restriction, the larger of its share by demand and by energy."""
    if event.kind not in _RESTRICTIONS:
        return Fraction(1)
    shares = [Fraction(0)]
    if event.value is not None and size:
        shares.append(1 - Fraction(event.value) / Fraction(size))
    if event.expected_kwh and event.used_kwh is not None:
        shares.append(1 - Fraction(event.used_kwh) / Fraction(event.expected_kwh))
    return max(shares)


def _part_on(parts: list[Part], day: date) -> Part:
    return next(part for part in parts if day < part.until)
