"""The ways in which a file names a half hour."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from formats import dates, half_hours, values
from formats.faults import BadValue
from formats.i18n import gettext as _
from formats.slots import SLOTS_PER_DAY

_UNIT = re.compile(r"\s*[(\[]?\s*k?wh?\s*[)\]]?$", re.IGNORECASE)
_LIKE_A_TIME = re.compile(r"(午[前後]|コマ|slot)? ?\d{1,4}(?![\d/年])(?!-\d\d-)", re.IGNORECASE)
_RANGE = re.compile(r"(.+?)\s*(?:[~〜\-ー]|から)\s*(.*)")


def without_unit(cell: str) -> str:
    return _UNIT.sub("", values.narrow(values.trimmed(cell)))


def marks(minutes: int) -> int:
    """Half hours from midnight."""
    if minutes % 30:
        raise BadValue(_("Readings are for half hours: a time must be on the hour or half past."))
    return minutes // 30


def _from_range(cell: str) -> int:
    if not (found := _RANGE.fullmatch(without_unit(cell))):
        raise BadValue(_("This is not a half hour such as 0:00～0:30."))
    start = dates.clock(found[1])
    if found[2] and (dates.clock(found[2]) - start) % dates.MINUTES_A_DAY not in (29, 30):
        raise BadValue(_("This is not a half hour such as 0:00～0:30."))
    return marks(start) % SLOTS_PER_DAY


def _from_clock(cell: str) -> int:
    return marks(dates.clock(without_unit(cell)))


def _from_code(cell: str) -> int:
    return half_hours.from_code(
        re.sub(r"^(?:コマ|slot) ?|コマ目?$", "", without_unit(cell).lower())
    )


def _from_hours(cell: str) -> int:
    mark = values.number(without_unit(cell)) * 2
    if mark % 1 or not 0 <= mark <= SLOTS_PER_DAY:
        raise BadValue(_("This is not a time. Write it as 13:30."))
    return int(mark)


def _from_digits(cell: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", digits := without_unit(cell)):
        raise BadValue(_("This is not a time. Write it as 13:30."))
    return _from_clock(f"{digits.zfill(4)[:2]}:{digits.zfill(4)[2:]}")


class Style(NamedTuple):
    parse: Callable[[str], int]  # to half hours from midnight
    names_slots: bool  # else it names instants, which may be starts or ends


CLOCK, CODES = Style(_from_clock, False), Style(_from_code, True)
STYLES = (
    Style(_from_range, True),
    CLOCK,
    CODES,
    Style(_from_hours, False),
    Style(_from_digits, False),
)


def read_as(style: Style, cells: list[str]) -> dict[int, int]:
    """The cells that are times in this style, by position."""
    found = {}
    for at, cell in enumerate(cells):
        with suppress(BadValue):
            found[at] = style.parse(cell)
    return found


def best_style(cells: list[str]) -> tuple[Style, dict[int, int]]:
    readings = [(style, read_as(style, cells)) for style in STYLES]
    return max(readings, key=lambda reading: len(reading[1]))


def may_hold_times(cells: list[str], fewest: int) -> bool:
    """A quick look, since every table is asked whether it holds readings."""
    return len({cell for cell in cells if _LIKE_A_TIME.match(cell)}) >= fewest


def wraps_to_midnight(times: list[int]) -> bool:
    """0:30 … 23:30, 0:00: ends, with the last written as midnight of the same date."""
    return times[:SLOTS_PER_DAY] == [*range(1, SLOTS_PER_DAY), 0]
