"""What a site used, by billing month, day and half hour. A gap is never shown as zero."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max, Q

from billing.models import Invoice
from billing.portal.sites import Site
from formats.months import DAY, add_months
from formats.slots import MISSING, SLOTS_PER_DAY
from metering.calendar import Meter, ReadingCalendar
from metering.models import DayReading, PreliminaryDay
from metering.preliminary import slots_to_show

MONTHS_SHOWN = 13
SLOT_STARTS = [f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(SLOTS_PER_DAY)]


def _sum(values: Iterable[Decimal | None]) -> Decimal | None:
    known = [value for value in values if value is not None]
    return sum(known, Decimal(0)) if known else None


@dataclass(frozen=True)
class DayUse:
    day: date
    slots: list[Decimal | None]  # kWh
    preliminary: bool

    @property
    def kwh(self) -> Decimal | None:
        return _sum(self.slots)

    @property
    def gaps(self) -> int:
        return sum(slot is None for slot in self.slots)


@dataclass(frozen=True)
class MonthUse:
    month: date
    days: list[DayUse]
    bill: Invoice | None

    @property
    def metered(self) -> Decimal | None:
        return _sum(day.kwh for day in self.days)

    @property
    def kwh(self) -> Decimal | int | None:
        """As billed, which may rest on a monthly figure; until then, as metered."""
        return self.bill.kwh if self.bill else self.metered

    @property
    def has_gaps(self) -> bool:
        return any(day.gaps for day in self.days)


class Usage:
    def __init__(self, site: Site, customer_ids: Sequence[int]) -> None:
        contract = site.contract
        self.site, self._meter = site, Meter.of(contract)
        self._calendar = ReadingCalendar([contract.supply_point_id])
        bills = Invoice.objects.live_bills().filter(contract=contract, customer__in=customer_ids)
        self._bills = {bill.month: bill for bill in bills.brief()}
        own = Q(supply_point=contract.supply_point_id, day__gte=site.start, day__lt=site.until)
        read = [
            days.filter(own).aggregate(last=Max("day"))["last"] or date.min
            for days in (DayReading.objects, PreliminaryDay.objects)
        ]
        # Later days have not been reported yet, so they are no gaps.
        known = [*read, *(bill.last_day for bill in self._bills.values())]
        self.until = min(max(known) + DAY, site.until)

    @property
    def first_month(self) -> date:
        return self.month_of(self.site.start)

    @property
    def last_month(self) -> date:
        return self.month_of(max(self.until - DAY, self.site.start))

    def month_of(self, day: date) -> date:
        return self._calendar.month_holding(self._meter, day)

    def has(self, day: date) -> bool:
        return day < self.until and self.site.holds(day)

    def days(self, start: date, until: date) -> list[DayUse]:
        """Only those on which the site was theirs."""
        start, until = max(start, self.site.start), min(until, self.until)
        if start >= until:
            return []
        shown = slots_to_show(self._meter.supply_point_id, start, until)
        rows = zip(shown.wh.tolist(), shown.preliminary.tolist(), strict=True)
        return [
            DayUse(day, [None if wh == MISSING else Decimal(wh).scaleb(-3) for wh in row], flag)
            for offset, (row, flag) in enumerate(rows)
            if self.site.holds(day := start + offset * DAY)
        ]

    def months(self, last: date, count: int = MONTHS_SHOWN) -> list[MonthUse]:
        if not self.first_month <= last <= self.last_month:
            return []
        months = [add_months(last, back) for back in range(1 - count, 1)]
        periods = [self._calendar.period(self._meter, month) for month in months]
        days = self.days(periods[0][0], periods[-1][1])
        return [
            MonthUse(month, within, self._bills.get(month))
            for month, (start, until) in zip(months, periods, strict=True)
            if (within := [use for use in days if start <= use.day < until])
        ]
