"""Bar charts as SVG. They use no script and no style, so they pass a strict security policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from math import ceil

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from formats.figures import grouped

BLUE = "#0f5c8c"
HALF_HOURS = [f"{slot // 2}:{slot % 2 * 30:02}" for slot in range(48)]
_GAP, _GRID, _INK = "#b42318", "#e2e5ea", "#5b6472"
_TOP, _RIGHT, _BOTTOM = 26, 12, 22
_CHARACTER = 7  # about as wide as a digit of the labels
_MOST_STEPS = 4


@dataclass(frozen=True)
class Bar:
    label: str  # under the axis, where there is room
    value: int | Decimal | None  # None is a gap in the data, which is not the same as 0
    name: str = ""  # in the tooltip, if the label is too terse
    preliminary: bool = False
    incomplete: bool = False  # a sum that lacks some of its parts
    url: str = ""


def bar_chart(
    bars: Sequence[Bar],
    title: str,
    unit: str,
    *,
    colour: str = BLUE,
    width: int = 560,
    height: int = 200,
    show_values: bool = False,
) -> SafeString:
    """`title` is what a screen reader says. The chart scales to the width that it is given."""
    ticks = axis_ticks([bar.value for bar in bars if bar.value is not None])
    left = _CHARACTER * max(len(grouped(tick)) for tick in ticks) + 10
    frame = _Frame(
        left, (width - left - _RIGHT) / max(len(bars), 1), height - _BOTTOM, ticks[0], ticks[-1]
    )
    parts = [
        _text(0, 12, unit, "start"),
        *_legend(bars, colour, width),
        *(_gridline(frame, tick, width) for tick in ticks),
        *(_bar(frame, at, bar, unit, colour) for at, bar in enumerate(bars)),
        *_labels(frame, bars, height),
        *(_values(frame, bars) if show_values else ()),
    ]
    return format_html(
        '<svg class="bar-chart" viewBox="0 0 {} {}" width="100%" display="block" '
        'role="group" aria-label="{}" font-size="11" fill="{}">{}</svg>',
        *(width, height, title, _INK),
        format_html_join("", "{}", ([part] for part in parts)),
    )


def axis_ticks(values: Sequence[int | Decimal]) -> list[Decimal]:
    """Round numbers that take in zero and all the values."""
    low, high = Decimal(min([0, *values])), Decimal(max([0, *values]))
    if low == high:
        return [Decimal(0), Decimal(1)]
    steps = (n * Decimal(10) ** power for power in count(-3) for n in (1, 2, 5))
    step = next(step for step in steps if high - low <= step * _MOST_STEPS)
    return [n * step for n in range(-ceil(-low / step), ceil(high / step) + 1)]


@dataclass(frozen=True)
class _Frame:
    left: int
    pitch: float
    bottom: int
    low: Decimal
    high: Decimal

    def x(self, position: float) -> float:
        return round(self.left + position * self.pitch, 1)

    def y(self, value: int | Decimal) -> float:
        share = float((value - self.low) / (self.high - self.low))
        return round(self.bottom - share * (self.bottom - _TOP), 1)


def _text(x: float, y: float, text: str, anchor: str) -> SafeString:
    return format_html('<text x="{}" y="{}" text-anchor="{}">{}</text>', x, y, anchor, text)


def _rect(x: float, y: float, width: float, height: float, fill: str, opacity: float) -> SafeString:
    return format_html(
        '<rect x="{}" y="{}" width="{}" height="{}" fill="{}" fill-opacity="{}"/>',
        *(x, y, round(width, 1), round(height, 1), fill, opacity),
    )


def _gridline(frame: _Frame, tick: Decimal, width: int) -> SafeString:
    y = frame.y(tick)
    line = format_html('<path d="M{} {}H{}" stroke="{}"/>', frame.left, y, width, _GRID)
    return line + _text(frame.left - 6, y + 4, grouped(tick), "end")


def _bar(frame: _Frame, at: int, bar: Bar, unit: str, colour: str) -> SafeString:
    lacking = bar.value is None or bar.incomplete
    # The whole column takes the pointer, and is tinted where data is missing.
    shapes = _rect(frame.x(at), _TOP, frame.pitch, frame.bottom - _TOP, _GAP, lacking * 0.14)
    if lacking:
        shapes += _rect(frame.x(at), frame.bottom, frame.pitch, 3, _GAP, 1)
    if bar.value is not None:
        top, base = sorted((frame.y(bar.value), frame.y(0)))
        opacity = 0.4 if bar.preliminary else 1
        shapes += _rect(frame.x(at + 0.15), top, frame.pitch * 0.7, base - top, colour, opacity)
    notes = [
        "" if bar.value is None else f"{grouped(bar.value)} {unit}",
        _("Missing data") if lacking else "",
        _("Preliminary values") if bar.preliminary else "",
    ]
    tip = f"{bar.name or bar.label}: {', '.join(filter(None, notes))}"
    if bar.url:
        return format_html('<a href="{}"><title>{}</title>{}</a>', bar.url, tip, shapes)
    return format_html('<g role="img"><title>{}</title>{}</g>', tip, shapes)


def _width(text: str) -> int:
    return sum(_CHARACTER if character.isascii() else 11 for character in text)


def _labels(frame: _Frame, bars: Sequence[Bar], height: int) -> list[SafeString]:
    every = max(1, ceil(max((_width(bar.label) for bar in bars), default=0) / frame.pitch))
    return [
        _text(frame.x(at + 0.5), height - 5, bars[at].label, "middle")
        for at in range(0, len(bars), every)
    ]


def _values(frame: _Frame, bars: Sequence[Bar]) -> list[SafeString]:
    return [
        _text(frame.x(at + 0.5), frame.y(max(bar.value, 0)) - 4, grouped(bar.value), "middle")
        for at, bar in enumerate(bars)
        if bar.value is not None
    ]


def _legend(bars: Sequence[Bar], colour: str, right: int) -> list[SafeString]:
    keys = [
        (any(b.value is None or b.incomplete for b in bars), _("Missing data"), _GAP, 0.3),
        (any(b.preliminary for b in bars), _("Preliminary values"), colour, 0.4),
    ]
    parts = []
    for _shown, text, fill, opacity in filter(lambda key: key[0], keys):
        right -= _width(text) + 26
        parts += [_rect(right, 3, 10, 10, fill, opacity), _text(right + 14, 12, text, "start")]
    return parts
