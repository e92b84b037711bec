"""Filing half-hour values under their days, thousands at a time and in any order."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from formats.slots import DTYPE, MISSING, SLOTS_PER_DAY

T = TypeVar("T")
Numbers = NDArray[np.int64]
# A supply point, half hours since the calendar began, a row's number, and Wh.
Reading = tuple[str, int, int, int]
OnConflict = Callable[[int, int, int, int], None]  # the day's first row, the row, day and slot

_DAYS_IN_CALENDAR = 2**22  # above any date's ordinal


def looked_up(numbers: Mapping[T, int], keys: Sequence[T]) -> Numbers:
    return np.fromiter(map(numbers.__getitem__, keys), np.int64, len(keys))


def distinct(cells: Sequence[str]) -> tuple[list[str], Numbers]:
    """The different texts, and which of them each cell has."""
    places: dict[str, int] = defaultdict(count().__next__)
    which = looked_up(places, cells)
    return list(places), which


class Batch(NamedTuple):
    """Readings, a column at a time."""

    points: list[str]
    whose: Numbers  # each reading's place in `points`
    instants: Numbers
    rows: Numbers
    wh: Numbers

    @classmethod
    def of(cls, readings: Sequence[Reading]) -> Self:
        points, instants, rows, wh = zip(*readings, strict=True)
        return cls(*distinct(points), np.array(instants), np.array(rows), np.array(wh))


class Days:
    """Days that are being filled."""

    def __init__(self, on_conflict: OnConflict) -> None:
        self._on_conflict = on_conflict
        self._points: dict[str, int] = defaultdict(count().__next__)
        self._places: dict[int, int] = {}  # in `_wh`, by supply point and day as one number
        self._first_rows: list[int] = []
        self._wh = np.empty((0, SLOTS_PER_DAY), DTYPE)

    def __len__(self) -> int:
        return len(self._places)

    def file(self, batch: Batch) -> None:
        days, slots = np.divmod(batch.instants, SLOTS_PER_DAY)
        places = self._places_of(batch, days)
        given = np.flatnonzero(batch.wh != MISSING)
        # Of the values for one slot, the first in the file stands.
        cells, first = np.unique(places[given] * SLOTS_PER_DAY + slots[given], return_index=True)
        held = self._wh.reshape(-1)
        held[cells] = np.where(held[cells] == MISSING, batch.wh[given[first]], held[cells])
        for at in given[self._wh[places[given], slots[given]] != batch.wh[given]]:
            first_row = self._first_rows[places[at]]
            self._on_conflict(first_row, int(batch.rows[at]), int(days[at]), int(slots[at]))

    def pieces(self) -> Iterator[tuple[str, int, int, bytes]]:
        points = list(self._points)
        for key, place in self._places.items():
            point, day = divmod(key, _DAYS_IN_CALENDAR)
            yield points[point], day, self._first_rows[place], self._wh[place].tobytes()

    def _places_of(self, batch: Batch, days: Numbers) -> Numbers:
        each = looked_up(self._points, batch.points)[batch.whose] * _DAYS_IN_CALENDAR + days
        keys, first, which = np.unique(each, return_index=True, return_inverse=True)
        for key, row in zip(keys.tolist(), batch.rows[first].tolist(), strict=True):
            if key not in self._places:
                self._places[key] = len(self._places)
                self._first_rows.append(row)
        if len(self) > len(self._wh):
            room = np.full((len(self), SLOTS_PER_DAY), MISSING, DTYPE)
            self._wh = np.concatenate([self._wh, room])
        return looked_up(self._places, keys.tolist())[which]
