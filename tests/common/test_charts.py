from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from common.charts import Bar, axis_ticks, bar_chart


def tips(bars):
    return etree.fromstring(bar_chart(bars, "Usage", "kWh")).xpath("//title/text()")


def test_a_gap_is_told_from_zero_and_from_a_preliminary_value():
    bars = [Bar("1", 0), Bar("2", None), Bar("3", Decimal("1200.5"), preliminary=True)]
    assert tips(bars) == ["1: 0 kWh", "2: Missing data", "3: 1,200.5 kWh, Preliminary values"]


def test_labels_stay_text():
    assert tips([Bar("<b>&", 1)]) == ["<b>&: 1 kWh"]


def test_no_bars_still_make_a_chart():
    assert tips([]) == []


@given(st.lists(st.integers(-(10**12), 10**12) | st.decimals(0, 5, places=3)))
def test_the_axis_takes_in_zero_and_every_value(values):
    ticks = axis_ticks(values)
    assert 0 in ticks
    assert 2 <= len(ticks) <= 6
    assert all(ticks[0] <= value <= ticks[-1] for value in values)
