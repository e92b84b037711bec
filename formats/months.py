"""Calendar arithmetic. A month is the `date` of its first day."""

from calendar import monthrange
from datetime import date, timedelta

DAY = timedelta(days=1)


def month_of(day: date) -> date:
    return date(day.year, day.month, 1)


def days_in_month(day: date) -> int:
    return monthrange(day.year, day.month)[1]


def day_in_month(month: date, day: int) -> date:
    """That day of the month, or its last if it has fewer."""
    return month.replace(day=day if day <= 28 else min(day, days_in_month(month)))


def add_months(day: date, months: int) -> date:
    year, index = divmod(day.year * 12 + day.month - 1 + months, 12)
    return day_in_month(date(year, index + 1, 1), day.day)


def months_between(earlier: date, later: date) -> int:
    return (later.year - earlier.year) * 12 + later.month - earlier.month


def anniversary(day: date, years: int = 1) -> date:
    """The first day after `years` whole years from `day`: 1 March for a leap day (民法143条)."""
    same_day = add_months(day, 12 * years)
    return same_day if same_day.day == day.day else same_day + DAY


def next_anniversary(start: date, day: date) -> date:
    """The first day after the yearly term, counted from `start`, that holds `day`."""
    years = max(1, day.year - start.year)
    candidate = anniversary(start, years)
    return candidate if candidate > day else anniversary(start, years + 1)


def iso_month(month: date) -> str:
    return f"{month.year:04}-{month.month:02}"


def bill_of(month: date) -> str:
    """`2026年10月分`"""
    return f"{month.year}年{month.month}月分"
