"""A row for each day, and a column for each half hour."""

import struct
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Self

from formats import dates, half_hours, values
from formats.faults import BadValue, Unreadable
from formats.i18n import gettext as _
from formats.i18n import gettext_noop
from formats.readings import times
from formats.readings.energy import WattHours
from formats.readings.layout import DATE, POINT, Layout, parses
from formats.slots import SLOTS_PER_DAY
from formats.tables import Header, Sheet

_pack = struct.Struct(f"<{SLOTS_PER_DAY}i").pack
_FEWEST_TIMES = 20  # enough to know the layout by, and to say what it lacks
_ROWS_A_REPORT = 4096


class RowPerDay(Layout):
    name = gettext_noop("A row for each day")

    def __init__(
        self, sheet: Sheet, header: Header, marks: dict[int, int], *, names_slots: bool
    ) -> None:
        super().__init__(sheet, header, list(marks))
        self._marks, self._names_slots = marks, names_slots

    @classmethod
    def find(cls, sheet: Sheet) -> Self | None:
        for index, (number, cells) in enumerate(sheet.top):
            if not _FEWEST_TIMES < len(cells) < 1000:
                continue
            if found := cls._without_header(sheet, number, cells):
                return found
            if not times.may_hold_times(cells, _FEWEST_TIMES):
                continue
            style, marks = times.best_style(cells)
            if len(set(marks.values())) >= _FEWEST_TIMES:
                header = Header(number, cells, [POINT, DATE])
                below = [cells for _n, cells in sheet.top[index + 1 : index + 4]]
                _place_by_content(header, below, marks)
                return cls(sheet, header, marks, names_slots=style.names_slots)
        return None

    @classmethod
    def _without_header(cls, sheet: Sheet, number: int, cells: list[str]) -> Self | None:
        """A date and exactly 48 values, perhaps after a supply point."""
        first = len(cells) - SLOTS_PER_DAY - (len(cells) > SLOTS_PER_DAY + 1 and not cells[-1])
        for start in (first, first + 1) if not cells[-1] else (first,):
            if not 0 < start <= len(cells) - SLOTS_PER_DAY:
                continue
            readings = cells[start : start + SLOTS_PER_DAY]
            if _is_date(cells[start - 1]) and _are_readings(readings):
                header = Header(number - 1, [""] * (start + SLOTS_PER_DAY), [POINT, DATE])
                header.positions[DATE.name] = start - 1
                marks = {start + slot: slot for slot in range(SLOTS_PER_DAY)}
                _place_by_content(header, [cells], marks)
                return cls(sheet, header, marks, names_slots=True)
        return None

    def pieces(self) -> Iterator[tuple[str, int, int, bytes]]:
        columns = self._columns_by_slot()
        if (date_at := self.header.positions.get(DATE.name)) is None:
            cause = _("This column is missing. Head it “%(name)s” or “%(japanese)s”.")
            raise Unreadable(cause % vars(DATE), self.header.number, DATE.name)
        readings, to_wh, width = itemgetter(*columns), self.wh.__getitem__, len(self.header.cells)
        point, point_at, points, ordinals = self.point, self.point_at, self.points, self.ordinals
        parsers: dict[int, Callable[[str], object]] = {date_at: ordinals.__getitem__}
        parsers |= dict.fromkeys(columns, to_wh)
        for number, cells in self.sheet.below(self.header.number):
            if not number % _ROWS_A_REPORT:
                self.progress(self.sheet.fraction_read())
            try:
                if len(cells) != width:
                    if self.header.overflow(number, cells):
                        raise BadValue
                    cells += [""] * (width - len(cells))
                if point_at is not None:
                    point = points[cells[point_at]]
                yield point, ordinals[cells[date_at]], number, _pack(*map(to_wh, readings(cells)))
            except BadValue:
                self.refuse_row(number, cells, parsers)

    def _columns_by_slot(self) -> list[int]:
        marks = list(self._marks.values())
        has_day_end = SLOTS_PER_DAY in marks
        ends = not self._names_slots and (has_day_end or times.wraps_to_midnight(marks))
        if self._names_slots or ends:
            self.times = "end" if ends else "start"
            if ends and self.options.times == "start":
                cause = _("The headings run up to midnight, so they are ends and not starts.")
                raise Unreadable(cause, self.header.number)
        else:
            self.settle_times("start")
            self.shifted = self.times == "end"

        columns: dict[int, int] = {}
        for at, mark in self._marks.items():
            if columns.setdefault((mark - ends) % SLOTS_PER_DAY, at) != at:
                cause = _("Two columns have this heading. Keep one.")
                raise Unreadable(cause, self.header.number, self.header.cells[at])
        if lacking := [slot for slot in range(SLOTS_PER_DAY) if slot not in columns]:
            cause = _("A day needs 48 half hours, but %s of them have no column.") % len(lacking)
            raise Unreadable(cause, self.header.number, half_hours.start_of(lacking[0] + ends))
        return [columns[slot] for slot in range(SLOTS_PER_DAY)]


def _is_date(cell: str) -> bool:
    return parses(dates.day, cell)


def _are_readings(cells: list[str]) -> bool:
    """Rather than headings that are numbers too, such as 1 to 48."""
    to_wh = WattHours().__getitem__
    numbered = len(set(times.best_style(cells)[1].values())) == SLOTS_PER_DAY
    return not numbered and sum(parses(to_wh, cell) for cell in cells) > SLOTS_PER_DAY // 2


def _place_by_content(header: Header, rows: list[list[str]], marks: dict[int, int]) -> None:
    """A column with no heading that we know is still plain from what it holds."""
    for column, parse in ((POINT, values.supply_point), (DATE, dates.day)):
        taken = {*marks, *header.positions.values()}
        found = {
            at
            for cells in rows
            for at, cell in enumerate(cells[: min(marks)])
            if at not in taken and len(cell) > 5 and parses(parse, cell)
        }
        if column.name not in header.positions and len(found) == 1:
            header.positions[column.name] = found.pop()
