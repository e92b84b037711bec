"""Whether the totals in a grid file are for the days that a bill charges."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from contracts.models import Contract, SupplyPoint
from formats import slots
from formats.grid import Usage
from formats.months import DAY, add_months
from metering.calendar import Meter, ReadingCalendar

_ROUNDING_WH = 1000  # a total is the difference of two whole-kWh meter readings


class BillDays(NamedTuple):
    contract: Contract
    first: date
    last: date

    def contains(self, usage: Usage) -> bool:
        return self.first <= min(usage.days) and max(usage.days) <= self.last

    def fits(self, usage: Usage) -> bool:
        """A file with fewer days may only lack slots. Its total is then more than they add to."""
        if not usage.days:
            return True
        if not self.contains(usage):
            return False
        if (min(usage.days), max(usage.days)) == (self.first, self.last):
            return True
        wh = slots.unpack(b"".join(usage.days.values()))
        metered = int(wh.sum(dtype="int64", where=wh != slots.MISSING))
        return usage.kwh is not None and usage.kwh * 1000 - metered > _ROUNDING_WH


class Bills:
    """The days that some supply points' contracts are billed for in some months."""

    def __init__(self, point_ids: Collection[int], months: Collection[date]) -> None:
        before, last = add_months(min(months), -1), max(months)
        self._calendar = ReadingCalendar(point_ids, before, last)
        self._contracts: dict[int, list[Contract]] = defaultdict(list)
        near = Contract.objects.supplied_between(add_months(before, -1), add_months(last, 2))
        for contract in near.filter(supply_point__in=point_ids).only(
            "supply_point", "reading_day", "start", "supplied_until"
        ):
            self._contracts[contract.supply_point_id].append(contract)

    def of(self, point: SupplyPoint, month: date) -> list[BillDays]:
        bills = []
        for contract in self._contracts[point.pk]:
            start, until = self._calendar.period(
                Meter(point.pk, point.area, contract.reading_day), month
            )
            first = max(start, contract.start)
            last = min(until, contract.supplied_until or date.max) - DAY
            if first <= last:
                bills.append(BillDays(contract, first, last))
        return bills
