"""Where a month's close stands, by reading day, without rating anything."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from billing.close.models import Hold
from billing.models import Invoice
from billing.rating.case import Period
from contracts.models import Contract
from formats.months import DAY, add_months, day_in_month
from metering.calendar import Meter, ReadingCalendar

_SLACK = 11 * DAY  # further than a reading date may be moved out of its month


@dataclass(frozen=True)
class ReadingDay:
    day: int
    date: date  # as usual: a moved date is one area's, or one supply point's
    bills: int
    issued: int
    held: int

    @property
    def left(self) -> int:
        return self.bills - self.issued - self.held


def reading_days(month: date) -> list[ReadingDay]:
    # Supplied all through any period that the month could have; the rest need their dates.
    early, late = add_months(month, -1) - _SLACK, add_months(month, 1) + _SLACK

    def certain(path: str = "") -> Q:
        until = f"{path}supplied_until"
        not_over = Q(**{until: None}) | Q(**{f"{until}__gt": month + _SLACK})
        return Q(**{f"{path}start__lt": month - _SLACK}) & not_over

    bills = Counter(_by_day(Contract.objects.filter(certain()), "reading_day"))
    issued: Counter[int] = Counter()
    billed = Invoice.objects.live_bills().filter(month=month)
    for day, count, uncertain in billed.values_list("contract__reading_day").annotate(
        all=Count("contract"), uncertain=Count("contract", filter=~certain("contract__"))
    ):
        issued[day] = count
        bills[day] += uncertain

    unbilled = Contract.objects.supplied_between(early, late).exclude(certain())
    bills.update(
        _days_of_supplied(unbilled.exclude(Exists(billed.filter(contract=OuterRef("pk")))), month)
    )
    held = _by_day(Hold.objects.filter(month=month), "contract__reading_day")
    return [
        ReadingDay(day, day_in_month(month, day), count, issued[day], held.get(day, 0))
        for day, count in sorted(bills.items())
        if count
    ]


def _by_day(rows: QuerySet[Any], path: str) -> dict[int, int]:
    return dict(rows.order_by().values_list(path).annotate(Count("pk")))


def _days_of_supplied(contracts: QuerySet[Contract], month: date) -> list[int]:
    columns = ("supply_point", "supply_point__number", "reading_day", "start", "supplied_until")
    rows = list(contracts.values_list(*columns))
    calendar = ReadingCalendar([row[0] for row in rows], add_months(month, -1), month)
    return [
        day
        for point, number, day, start, until in rows
        if Period.of(month, calendar.period(Meter(point, number[:2], day), month), start, until)
    ]
