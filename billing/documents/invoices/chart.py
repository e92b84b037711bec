"""The geometry of a monthly bar chart, in tenths of a millimetre."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

_TALLEST, _BASELINE = 150, 185
_LABEL_GAP = 9
_DIGIT_WIDTH = 11


class Label(NamedTuple):
    x: int
    y: int
    text: str


@dataclass(frozen=True, slots=True)
class Chart:
    unit: str
    width: int
    earlier_bars: str  # SVG path data
    latest_bar: str
    values: list[Label]
    months: list[Label]
    years: list[Label]
    baseline: int = _BASELINE


def bar_chart(series: Sequence[tuple[str, int | None]], unit: str, width: int) -> Chart:
    """`series` has (`2026-10`, value), where None is a month without a figure."""
    pitch = width // len(series)
    bar_width = min(pitch * 2 // 3, 70)
    largest = max(value or 0 for _, value in series)
    in_thousands = len(f"{largest:,}") * _DIGIT_WIDTH > pitch
    bars, values, months, years = [], [], [], []
    for at, (month, value) in enumerate(series):
        middle = (width - pitch * len(series)) // 2 + pitch * at + pitch // 2
        height = max(value * _TALLEST // largest, 1) if value else 0
        bars.append(f"M{middle - bar_width // 2} {_BASELINE}v{-height}h{bar_width}v{height}z")
        values.append(Label(middle, _BASELINE - height - _LABEL_GAP, _text(value, in_thousands)))
        months.append(Label(middle, _BASELINE + 27, f"{int(month[5:])}月"))
        if at == 0 or month.endswith("-01"):
            years.append(Label(middle, _BASELINE + 50, month[:4]))
    unit = f"千{unit}" if in_thousands else unit
    return Chart(unit, width, "".join(bars[:-1]), bars[-1], values, months, years)


def _text(value: int | None, in_thousands: bool) -> str:
    if value is None:
        return "−"
    if not in_thousands:
        return f"{value:,}"
    return f"{Decimal(value) / 1000:,.{1 if value < 999_950 else 0}f}"
