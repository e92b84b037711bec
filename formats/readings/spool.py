"""Putting days in order on disk, so that a file's size and order do not matter to memory."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from formats import half_hours, slots

_MISSING_SLOT = slots.MISSING_DAY[: slots.DTYPE.itemsize]


class Piece(NamedTuple):
    """Some or all of a day's slots."""

    point: str
    day: int  # an ordinal
    row: int  # where in the file it begins
    wh: bytes


OnConflict = Callable[[Piece, Piece, int], None]  # the earlier, the later, and the slot


def in_order(pieces: Iterable[tuple[str, int, int, bytes]]) -> Iterator[Piece]:
    """Takes in all of `pieces` before it yields the first."""
    spool = sqlite3.connect("")  # a temporary file, deleted on closing
    try:
        spool.execute("CREATE TABLE piece (point TEXT, day INTEGER, row INTEGER, wh BLOB)")
        spool.executemany("INSERT INTO piece VALUES (?, ?, ?, ?)", pieces)
        yield from map(Piece._make, spool.execute("SELECT * FROM piece ORDER BY point, day, row"))
    finally:
        spool.close()


def whole_days(ordered: Iterable[Piece], on_conflict: OnConflict) -> Iterator[Piece]:
    day = None
    for piece in ordered:
        if day is None or piece.day != day.day or piece.point != day.point:
            if day:
                yield day
            day = piece
            continue
        for slot, first, second in half_hours.differences(day.wh, piece.wh):
            if slots.MISSING not in (first, second):
                on_conflict(day, piece, slot)
                break
        day = day._replace(wh=half_hours.overlay(day.wh, piece.wh))
    if day:
        yield day


def a_slot_earlier(days: Iterable[Piece]) -> Iterator[Piece]:
    """For values filed under the time at which their half hour ends."""
    width = len(_MISSING_SLOT)
    held = None
    for day in days:
        if held and (held.point, held.day + 1) == (day.point, day.day):
            yield held._replace(wh=held.wh[width:] + day.wh[:width])
        else:
            if held:
                yield held._replace(wh=held.wh[width:] + _MISSING_SLOT)
            yield day._replace(day=day.day - 1, wh=slots.MISSING_DAY[width:] + day.wh[:width])
        held = day
    if held:
        yield held._replace(wh=held.wh[width:] + _MISSING_SLOT)
