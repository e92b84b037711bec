"""A monthly bar chart, in CSS pixels.

Its labels are two lines of text with a tab stop under each bar. Every separate piece of text
costs WeasyPrint about a millisecond, so a label apiece would add a quarter to an invoice's time.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

HEIGHT = 70
# Widths in ems, in IPAexGothic. Another font only puts the labels slightly off centre.
_SPACE, _DIGIT = 0.27, 0.63


@dataclass(frozen=True, slots=True)
class Chart:
    unit: str
    pitch: int  # from one bar to the next
    width: int
    font_size: float
    earlier_bars: str  # SVG path data
    latest_bar: str
    months: str
    values: str
    height: int = HEIGHT


def bar_chart(series: Sequence[tuple[str, int | None]], unit: str, pitch: int) -> Chart:
    """`series` has (`2026-10`, value), where None is a month without a figure."""
    largest = max(value or 0 for _, value in series)
    font_size = min(pitch * 0.31, 9)
    room = pitch / font_size
    in_thousands = _width(f"{largest:,}") > room - _SPACE
    width = min(pitch * 2 // 3, 28)
    heights = [max(value * HEIGHT / largest, 0.5) if value else 0 for _, value in series]
    bars = [
        f"M{pitch * at + (pitch - width) / 2} {HEIGHT}v-{height:.1f}h{width}V{HEIGHT}z"
        for at, height in enumerate(heights)
    ]
    return Chart(
        unit=f"千{unit}" if in_thousands else unit,
        pitch=pitch,
        width=pitch * len(series),
        font_size=font_size,
        earlier_bars="".join(bars[:-1]),
        latest_bar=bars[-1],
        months=_centred((f"{int(month[5:])}月" for month, _ in series), room),
        values=_centred((_text(value, in_thousands) for _, value in series), room),
    )


def _text(value: int | None, in_thousands: bool) -> str:
    if value is None:
        return "−"
    if not in_thousands:
        return f"{value:,}"
    thousands = Decimal(value) / 1000
    return f"{thousands:.1f}" if value < 999_950 else f"{thousands:.0f}"


def _centred(labels: Iterable[str], room: float) -> str:
    return "\t".join(" " * int((room - _width(text)) / 2 / _SPACE + 0.4) + text for text in labels)


def _width(text: str) -> float:
    return sum(_SPACE if c in ",." else 1 if c == "月" else _DIGIT for c in text)
