"""The dates that a contract's terms turn on."""

from datetime import date

from contracts.models import Contract
from contracts.terms import Terms
from contracts.terms.life import Renewal
from formats.months import DAY, add_months, month_of
from metering.calendar import Meter, ReadingCalendar


class Readings:
    """One contract's reading dates."""

    def __init__(self, contract: Contract) -> None:
        point = contract.supply_point_id  # none yet for an application's new one
        self._meter = Meter.of(contract)
        self._calendar = ReadingCalendar([point] if point else [])

    def in_month(self, day: date) -> date:
        return self._calendar.reading_date(self._meter, month_of(day))

    def month_holding(self, day: date) -> date:
        return self._calendar.month_holding(self._meter, day)

    def period(self, month: date) -> tuple[date, date]:
        return self._calendar.period(self._meter, month)

    def first_from(self, day: date) -> date:
        return self.in_month(self.month_holding(day - DAY))

    def months(self, start: date, until: date) -> list[date]:
        """The billing months that have a day from `start` up to the day before `until`."""
        months = [self.month_holding(start)]
        while self.in_month(months[-1]) < until:
            months.append(add_months(months[-1], 1))
        return months


def end_date(terms: Terms, supplied_until: date) -> date:
    """The end date of a contract whose first day without supply is that one."""
    return supplied_until - DAY if terms.proration.end_date_billed else supplied_until


def last_day_to_decline(rule: Renewal, renews_on: date) -> date:
    return add_months(renews_on - DAY, -rule.notice_months) - rule.notice_days * DAY
