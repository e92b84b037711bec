from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from common.bulk import id_set
from contracts.models import Contract
from formats.months import add_months, day_in_month, month_of
from metering.models import PointReadingDate, ReadingDate


class Meter(NamedTuple):
    supply_point_id: int
    area: str
    reading_day: int

    @classmethod
    def of(cls, contract: Contract) -> "Meter":
        return cls(contract.supply_point_id, contract.supply_point.area, contract.reading_day)


class ReadingCalendar:
    """Some supply points' reading dates in the months `first` to `last`, read in two queries."""

    def __init__(
        self, supply_point_ids: Collection[int], first: date = date.min, last: date = date.max
    ) -> None:
        moved = ReadingDate.objects.filter(month__range=(first, last))
        self._moved = {
            (area, day, month): on
            for area, day, month, on in moved.values_list("area", "reading_day", "month", "date")
        }
        announced = PointReadingDate.objects.filter(
            supply_point__in=id_set(supply_point_ids), month__range=(first, last)
        )
        self._announced = {
            (point, month): on
            for point, month, on in announced.values_list("supply_point", "month", "date")
        }

    def reading_date(self, meter: Meter, month: date) -> date:
        return (
            self._announced.get((meter.supply_point_id, month))
            or self._moved.get((meter.area, meter.reading_day, month))
            or day_in_month(month, meter.reading_day)
        )

    def period(self, meter: Meter, month: date) -> tuple[date, date]:
        """The first day of the month's regular period, and the day after its last."""
        return self.reading_date(meter, add_months(month, -1)), self.reading_date(meter, month)

    def month_holding(self, meter: Meter, day: date) -> date:
        """The billing month whose regular period has `day` in it."""
        month = add_months(month_of(day), -1)
        while self.reading_date(meter, month) <= day:
            month = add_months(month, 1)
        return month
