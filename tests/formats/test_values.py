from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from formats import dates, values
from formats.faults import BadValue
from formats.readings.energy import WattHours


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *((cell, "1234") for cell in ["1,234", "¥1,234", "￥１，２３４", "\\1,234", "1,234円"]),
        *((cell, "-1.37") for cell in ["▲1.37", "△1.37", "−1.37", "(1.37)", "¥-1.37", "-¥1.37"]),
        ("0.48200000000000004", "0.482"),
        ("1E-3", "0.001"),
        ("4.18円/kWh", "4.18"),
    ],
)
def test_numbers(cell, expected):
    assert values.number(cell) == Decimal(expected)


@pytest.mark.parametrize(
    "cell", ["1,23", "0,392", "1.234,5", "▲-1", "NaN", "1e99", "1_000", "1万", "12 5"]
)
def test_a_doubtful_number_is_refused(cell):
    with pytest.raises(BadValue):
        values.number(cell)


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-09-01", "2026/9/1", "20260901", "2026年9月1日", "令和8年9月1日", "R8.9.1"),
        *("２０２６／０９／０１", "2026/9/1(火)", "2026-09-01 00:00:00", "46266", "R08/09/01"),
    ],
)
def test_dates(cell):
    assert dates.day(cell) == date(2026, 9, 1)


@pytest.mark.parametrize("cell", ["9/1/2026", "26/9/1", "2026-02-30", "2026-09", "2026/9/1 10:00"])
def test_a_doubtful_date_is_refused(cell):
    with pytest.raises(BadValue):
        dates.day(cell)


@pytest.mark.parametrize(
    "cell", ["2026-10", "2026/10", "202610", "2026年10月分", "R8.10", "2026/10/1", "Oct-26"]
)
def test_months(cell):
    assert dates.month(cell) == date(2026, 10, 1)


@pytest.mark.parametrize("cell", ["2026.1", "2026-10-15", "10"])
def test_a_doubtful_month_is_refused(cell):
    with pytest.raises(BadValue):
        dates.month(cell)


@pytest.mark.parametrize(
    "cell",
    ["2026-09-01 24:00", "2026/9/2 0:00", "2026-09-01T15:00:00Z", "2026-09-01 23:59:59.998"],
)
def test_moments_are_in_japan_time(cell):
    assert dates.moment(cell) == datetime(2026, 9, 2)


@pytest.mark.parametrize("cell", ["02-0000-0000-0000-0000-0001", "200000000000000000001"])
def test_supply_points(cell):
    assert values.supply_point(cell) == "0200000000000000000001"


@pytest.mark.parametrize("cell", ["2.00E+20", "2e+20", "201234567890123000000"])
def test_a_supply_point_that_excel_rounded_is_refused(cell):
    with pytest.raises(BadValue, match="Excel"):
        values.supply_point(cell)


def test_text_loses_only_what_cannot_be_seen():
    assert values.text("山﨑\xa0神\n様") == "山﨑 神 様"


def test_zeros_that_excel_dropped_come_back():
    assert values.postal_code("600001") == "060-0001"
    assert values.phone("9000000000") == "09000000000"


@given(st.integers(0, 2**31 - 1))
def test_energy_is_exact_in_either_unit(wh):
    assert WattHours()[str(Decimal(wh) / 1000)] == wh
    assert WattHours()[repr(wh / 1000 * 3 / 3)] == wh
    assert WattHours("kW")[str(Decimal(wh) / 500)] == wh


PARSERS = [
    *(values.number, values.integer, values.percent, values.supply_point, values.postal_code),
    *(dates.day, dates.month, dates.moment, dates.clock, dates.day_of_year),
]


@given(st.lists(st.text("0123456789０²٣-/.,:+eETZR年月日令和元▲¥() ", max_size=24) | st.text()))
def test_any_text_gives_a_value_or_a_cause(cells):
    for cell in cells:
        for parse in [*PARSERS, WattHours().__getitem__]:
            with suppress(BadValue):
                assert parse(cell) is not None
