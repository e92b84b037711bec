"""A row for each half hour: of one day, or of many days side by side."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Self

import numpy as np

from formats import dates, values
from formats.faults import BadValue, Unreadable
from formats.i18n import gettext as _
from formats.i18n import gettext_noop
from formats.readings import times
from formats.readings.filing import Batch, Days, Reading, distinct, looked_up
from formats.readings.layout import DATE, POINT, Layout, Remembered, parses
from formats.slots import MISSING, SLOTS_PER_DAY
from formats.tables import Column, Header, Sheet
from formats.tables.sheet import Block, Line

TIME = Column(
    "time",
    "時刻",
    aliases=["開始時刻", "終了時刻", "時間", "時間帯", "時分", "start time", "end time"],
)
CODE = Column(
    "slot", "時刻コード", aliases=["コマ", "コマ番号", "time code", "slot code", "period"]
)
STAMP = Column(
    "timestamp",
    "日時",
    aliases=[
        *("開始日時", "終了日時", "計測日時", "計量日時", "年月日時", "年月日時分"),
        *("datetime", "start", "end", "interval start", "interval end"),
    ],
)
VALUE = Column(
    "kwh",
    "使用量",
    aliases=[
        *("使用電力量", "電力量", "電力使用量", "ご使用量", "30分値", "30分電力量", "受電電力量"),
        *(
            "使用量kWh",
            "電力量kWh",
            "使用電力量kWh",
            "電力",
            "需要電力",
            "使用電力",
            "デマンド",
            "値",
        ),
        *("kw", "usage", "energy", "consumption", "demand", "power", "value"),
        *("usage kwh", "energy kwh", "consumption kwh", "demand kw", "power kw"),
    ],
)
_DAYS_IN_MEMORY = 50_000
_READINGS_A_BATCH = 2048

Parsers = dict[int, Callable[[str], object]]


class _BySlot(Layout):
    """Values are filed under the instant that the file gives, and moved if those are ends."""

    style = times.CODES
    time_heading = ""
    wraps = False  # whether 0:00 is written for the end of the same date
    reaches_24 = False

    @abstractmethod
    def batches(self) -> Iterator[Batch]: ...

    def learn_times(self, at: int) -> None:
        """From the first rows of the column that holds them."""
        rows = (cells for number, cells in self.sheet.top if number > self.header.number)
        column = [cells[at] if at < len(cells) else "" for cells in rows]
        self.time_heading = self.header.cells[at]
        if at != self.header.positions.get(CODE.name):
            self.style, marks = times.best_style(column)
            self.wraps = not self.style.names_slots and times.wraps_to_midnight([*marks.values()])

    def mark(self, cell: str) -> int:
        return self.noted(self.style.parse(cell))

    def noted(self, mark: int) -> int:
        self.reaches_24 |= mark == SLOTS_PER_DAY
        return SLOTS_PER_DAY if self.wraps and mark == 0 else mark

    def pieces(self) -> Iterator[tuple[str, int, int, bytes]]:
        days = Days(self.report_conflict)
        instants: set[int] = set()  # the earliest, the latest, and one at half past if any is
        for batch in self.batches():
            if len(days) >= _DAYS_IN_MEMORY:
                yield from days.pieces()
                days = Days(self.report_conflict)
            days.file(batch)
            found = batch.instants
            instants.update(map(int, (found.min(), found.max(), found[(found % 2).argmax()])))
        yield from days.pieces()
        self._settle(instants)

    def _settle(self, instants: set[int]) -> None:
        if self.style.names_slots or not instants:
            self.times = "start"
            return
        first, last = min(instants), max(instants)
        if last - first > 4 and not any(instant % 2 for instant in instants):
            raise Unreadable(_("These readings are hourly or daily. Half-hour values are needed."))
        self.settle_times(self._evident(first % SLOTS_PER_DAY, last % SLOTS_PER_DAY))
        self.shifted = self.times == "end"
        if (self.reaches_24 or self.wraps) and self.times == "start":
            raise Unreadable(_("The times run up to 24:00, so they are ends and not starts."))

    def _evident(self, first: int, last: int) -> str:
        heading = values.folded(self.time_heading)
        if self.reaches_24 or self.wraps or re.search("終了|end", heading):
            return "end"
        if re.search("開始|start", heading):
            return "start"
        return {(0, SLOTS_PER_DAY - 1): "start", (1, 0): "end"}.get((first, last), "")


class RowPerSlot(_BySlot):
    name = gettext_noop("A row for each half hour")

    def __init__(self, sheet: Sheet, header: Header, day_at: int, time_at: int | None) -> None:
        super().__init__(sheet, header, [header.positions[VALUE.name]])
        self._day_at, self._time_at = day_at, time_at

    @classmethod
    def find(cls, sheet: Sheet) -> Self | None:
        header = Header.find(sheet, [POINT, DATE, TIME, CODE, STAMP, VALUE])
        at = header.positions
        if VALUE.name not in at:
            return None
        time_at = at.get(CODE.name, at.get(TIME.name))
        day_at = at.get(DATE.name, at.get(STAMP.name))
        if day_at is not None and time_at is not None:
            return cls(sheet, header, day_at, time_at)
        stamp_at = at.get(STAMP.name, time_at if day_at is None else day_at)
        return None if stamp_at is None else cls(sheet, header, stamp_at, None)

    def batches(self) -> Iterator[Batch]:
        if VALUE.name in self.header.doubled:
            cause = _("Two columns have this heading. Keep one.")
            raise Unreadable(cause, self.header.number, self.header.heading(VALUE.name))
        self._learn_instants()
        for block in self.sheet.blocks_below(self.header.number, len(self.header.cells)):
            self.progress(self.sheet.fraction_read())
            if batch := self._by_column(block):
                yield batch
            elif readings := list(self._row_by_row(block.lines())):
                yield Batch.of(readings)

    def _learn_instants(self) -> None:
        if self._time_at is None:
            self.style, self.time_heading = times.CLOCK, self.header.cells[self._day_at]
            self._mark_at = self._day_at
            self._midnights, self._marks = Remembered(self._stamp), Remembered(lambda cell: 0)
        else:
            self.learn_times(self._time_at)
            self._mark_at = self._time_at
            self._midnights, self._marks = Remembered(self._midnight), Remembered(self.mark)
        # After 23:30, only the date shows whether 0:00 is written under the day that it ends.
        self.wraps, written = False, []
        for number, cells in self.sheet.top:
            with suppress(BadValue, IndexError):
                written += [self._instant(cells)] if number > self.header.number else []
        self.wraps = not self.style.names_slots and times.wraps_to_midnight(
            [instant - written[0] // SLOTS_PER_DAY * SLOTS_PER_DAY for instant in written]
        )
        self._midnights.clear()
        self._marks.clear()

    def _instant(self, cells: list[str]) -> int:
        return self._midnights[cells[self._day_at]] + self._marks[cells[self._mark_at]]

    def _by_column(self, block: Block) -> Batch | None:
        """The quick way, for rows with nothing wrong or unusual among them."""
        if not (columns := block.columns):
            return None
        try:
            wh = looked_up(self.wh, columns[self.value_columns[0]])
            instants = looked_up(self._midnights, columns[self._day_at])
            instants += looked_up(self._marks, columns[self._mark_at])
            points, whose = [self.point], np.zeros_like(wh)
            if self.point_at is not None:
                written, whose = distinct(columns[self.point_at])
                points = [self.points[cell] for cell in written]
        except BadValue:
            return None
        return Batch(points, whose, instants, block.first + np.arange(len(wh)), wh)

    def _row_by_row(self, lines: Iterator[Line]) -> Iterator[Reading]:
        width, value_at = len(self.header.cells), self.value_columns[0]
        parsers: Parsers = {
            self._mark_at: self._marks.__getitem__,
            self._day_at: self._midnights.__getitem__,
            value_at: self.wh.__getitem__,
        }
        for number, cells in lines:
            cells += [""] * (width - len(cells))
            instant, wh = None, None
            with suppress(BadValue):
                point = self.point if self.point_at is None else self.points[cells[self.point_at]]
                instant = self._instant(cells)
                wh = self.wh[cells[value_at]]
            if wh is None or self.header.overflow(number, cells):
                self.refuse_row(number, cells, parsers)
                wh = MISSING  # its time still shows whether times are starts or ends
            if instant is not None:
                yield point, instant, number, wh

    def _midnight(self, cell: str) -> int:
        return self.ordinals[cell] * SLOTS_PER_DAY

    def _stamp(self, cell: str) -> int:
        day, minutes = dates.day_and_minutes(cell)
        self.reaches_24 |= minutes == dates.MINUTES_A_DAY and "24:00" in values.narrow(cell)
        mark = times.marks(minutes or 0)
        return day.toordinal() * SLOTS_PER_DAY + (mark or SLOTS_PER_DAY * self.wraps)


class ColumnPerDay(_BySlot):
    name = gettext_noop("A column for each day")

    def __init__(self, sheet: Sheet, header: Header, days: dict[int, int], time_at: int) -> None:
        super().__init__(sheet, header, list(days))
        self._days, self._time_at = days, time_at

    @classmethod
    def find(cls, sheet: Sheet) -> Self | None:
        for index, (number, cells) in enumerate(sheet.top[:15]):
            headings = {at: times.without_unit(cell) for at, cell in enumerate(cells[:1000])}
            days = {
                at: dates.day(cell).toordinal()
                for at, cell in headings.items()
                if at and len(cell) > 5 and parses(dates.day, cell)
            }
            below = [row for _n, row in sheet.top[index + 1 :]]
            for at in reversed(range(min(days, default=0))):
                if _holds_a_days_times([row[at] for row in below[:60] if at < len(row)]):
                    return cls(sheet, Header(number, cells, [POINT, CODE]), days, at)
        return None

    def batches(self) -> Iterator[Batch]:
        readings = self._readings()
        while chunk := list(islice(readings, _READINGS_A_BATCH)):
            yield Batch.of(chunk)

    def _readings(self) -> Iterator[Reading]:
        self.learn_times(self._time_at)
        self._check_headings()
        marks, width = Remembered(self.mark), len(self.header.cells)
        parsers: Parsers = {self._time_at: marks.__getitem__}
        parsers |= dict.fromkeys(self._days, self.wh.__getitem__)
        for number, cells in self.sheet.below(self.header.number):
            self.progress(self.sheet.fraction_read())
            cells += [""] * (width - len(cells))
            try:
                if self.header.overflow(number, cells):
                    raise BadValue
                point = self.point if self.point_at is None else self.points[cells[self.point_at]]
                mark = marks[cells[self._time_at]]
                for at, day in self._days.items():
                    yield point, day * SLOTS_PER_DAY + mark, number, self.wh[cells[at]]
            except BadValue:
                if not _is_weekdays(cells):
                    self.refuse_row(number, cells, parsers)

    def _check_headings(self) -> None:
        """A mistyped date must not pass for an extra column."""
        for at, heading in enumerate(self.header.cells):
            if at > self._time_at and at not in self._days and re.match(r"\d+\D\d", heading):
                cause = _("This is not a date. Write it as 2026-10-31.")
                raise Unreadable(cause, self.header.number, str(at + 1), heading)


def _holds_a_days_times(column: list[str]) -> bool:
    fewest = SLOTS_PER_DAY - 2
    if not times.may_hold_times(column, fewest):
        return False
    return len(set(times.best_style(column)[1].values())) >= fewest


def _is_weekdays(cells: list[str]) -> bool:
    return bool(re.fullmatch(r"[月火水木金土日曜祝()]+", values.folded("".join(cells))))
