"""Japan's national holidays and bank business days."""

from datetime import date
from functools import cache

from formats.months import DAY

_SATURDAY = 5
_BANKS_YEAR_END = {(12, 31), (1, 1), (1, 2), (1, 3)}


@cache
def _national_holidays(year: int) -> frozenset[date]:
    import holidays  # slow to import, and most commands never ask

    return frozenset(holidays.country_holidays("JP", years=year))


def is_national_holiday(day: date) -> bool:
    return day in _national_holidays(day.year)


def is_business_day(day: date) -> bool:
    return not (
        day.weekday() >= _SATURDAY
        or (day.month, day.day) in _BANKS_YEAR_END
        or is_national_holiday(day)
    )


def business_day_from(day: date) -> date:
    """`day` itself, or the next day on which banks open."""
    while not is_business_day(day):
        day += DAY
    return day


def business_day_before(day: date) -> date:
    day -= DAY
    while not is_business_day(day):
        day -= DAY
    return day
