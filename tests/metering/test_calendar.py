from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.rating.case import Period
from formats.months import DAY, add_months
from metering.calendar import Meter, ReadingCalendar
from metering.models import ReadingDate

pytestmark = pytest.mark.django_db

MONTHS = [add_months(date(2023, 10, 1), n) for n in range(36)]
days = st.dates(date(2023, 12, 1), date(2026, 6, 30))


@given(st.integers(1, 31), days, days, st.dictionaries(st.sampled_from(MONTHS), st.integers(-6, 6)))
def test_periods_tile_a_contracts_life(reading_day, one, other, shifts):
    start, until = min(one, other), max(one, other) + DAY
    meter, unmoved = Meter(1, "02", reading_day), ReadingCalendar([], date.max)
    ReadingDate.objects.all()._raw_delete("default")
    ReadingDate.objects.bulk_create(
        ReadingDate(
            area="02",
            reading_day=reading_day,
            month=month,
            date=unmoved.reading_date(meter, month) + shift * DAY,
        )
        for month, shift in shifts.items()
    )
    calendar = ReadingCalendar([1])
    periods = [p for m in MONTHS if (p := Period.of(m, calendar.period(meter, m), start, until))]

    assert [p.start for p in periods] + [until] == [start] + [p.until for p in periods]
    assert (
        [p.is_first for p in periods].count(True) == [p.is_final for p in periods].count(True) == 1
    )
    assert all(calendar.month_holding(meter, p.last_day) == p.month for p in periods)
