"""A row for each half hour: of one day, or of many days side by side."""

import re
from abc import abstractmethod
from array import array
from collections.abc import Callable, Iterator
from typing import Self

from formats import dates, slots, values
from formats.faults import BadValue, Unreadable
from formats.i18n import gettext as _
from formats.i18n import gettext_noop
from formats.readings import times
from formats.readings.layout import DATE, POINT, Layout, Remembered, parses
from formats.slots import MISSING, SLOTS_PER_DAY
from formats.tables import Column, Header, Sheet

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
_ROWS_A_REPORT = 65_536

# A supply point, half hours since the calendar began, a row's number, and Wh.
Reading = tuple[str, int, int, int]


class _BySlot(Layout):
    """Values are filed under the instant that the file gives, and moved if those are ends."""

    style = times.CODES
    time_heading = ""
    wraps = False  # whether 0:00 is written for the end of the same date
    reaches_24 = False

    @abstractmethod
    def readings(self) -> Iterator[Reading]: ...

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
        blank = array("i", [MISSING] * SLOTS_PER_DAY)
        days: dict[tuple[str, int], tuple[int, array[int]]] = {}
        held_point, start, first_row, held = "", -SLOTS_PER_DAY, 0, blank
        for point, instant, number, wh in self.readings():
            slot = instant - start
            if not 0 <= slot < SLOTS_PER_DAY or point != held_point:
                if len(days) >= _DAYS_IN_MEMORY:
                    yield from self._flush(days)
                day, slot = divmod(instant, SLOTS_PER_DAY)
                first_row, held = days.get((point, day)) or (number, blank[:])
                days[point, day] = first_row, held
                held_point, start = point, instant - slot
            if held[slot] == MISSING:
                held[slot] = wh
            elif wh not in (held[slot], MISSING):
                self.report_conflict(first_row, number, start // SLOTS_PER_DAY, slot)
        yield from self._flush(days)
        self._settle()

    def _flush(
        self, days: dict[tuple[str, int], tuple[int, "array[int]"]]
    ) -> Iterator[tuple[str, int, int, bytes]]:
        for (point, day), (row, held) in days.items():
            yield point, day, row, slots.pack(held)
        days.clear()

    @abstractmethod
    def instants(self) -> set[int]:
        """After reading: at least the earliest and the latest, and one at half past if any is."""

    def _settle(self) -> None:
        instants = self.instants()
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
        self._instants: set[int] = set()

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

    def readings(self) -> Iterator[Reading]:
        if VALUE.name in self.header.doubled:
            cause = _("Two columns have this heading. Keep one.")
            raise Unreadable(cause, self.header.number, self.header.heading(VALUE.name))
        day_at, time_at, value_at = self._day_at, self._time_at, self.value_columns[0]
        if time_at is None:
            self.style, self.time_heading = times.CLOCK, self.header.cells[day_at]
            midnights, marks = Remembered(self._stamp), Remembered(lambda cell: 0)
        else:
            self.learn_times(time_at)
            midnights, marks = Remembered(self._midnight), Remembered(self.mark)
        mark_at = day_at if time_at is None else time_at
        point, point_at, points, wh = self.point, self.point_at, self.points, self.wh
        parsers: dict[int, Callable[[str], object]] = {
            mark_at: marks.__getitem__,
            day_at: midnights.__getitem__,
            value_at: wh.__getitem__,
        }
        width, first, last, half_past = len(self.header.cells), 2**62, -1, -1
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
                instant = midnights[cells[day_at]] + marks[cells[mark_at]]
                yield point, instant, number, wh[cells[value_at]]
            except BadValue:
                self.refuse_row(number, cells, parsers)
                continue
            if instant < first:
                first = instant
            if instant > last:
                last = instant
            if half_past < 0 and instant % 2:
                half_past = instant
        self._instants = {first, last, half_past} - {2**62, -1}

    def instants(self) -> set[int]:
        return self._instants

    def _midnight(self, cell: str) -> int:
        return self.ordinals[cell] * SLOTS_PER_DAY

    def _stamp(self, cell: str) -> int:
        day, minutes = dates.day_and_minutes(cell)
        self.reaches_24 |= minutes == dates.MINUTES_A_DAY and "24:00" in values.narrow(cell)
        return day.toordinal() * SLOTS_PER_DAY + times.marks(minutes or 0)


class ColumnPerDay(_BySlot):
    name = gettext_noop("A column for each day")

    def __init__(self, sheet: Sheet, header: Header, days: dict[int, int], time_at: int) -> None:
        super().__init__(sheet, header, list(days))
        self._days, self._time_at, self._marks = days, time_at, set[int]()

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

    def readings(self) -> Iterator[Reading]:
        self.learn_times(self._time_at)
        self._check_headings()
        marks, width = Remembered(self.mark), len(self.header.cells)
        parsers: dict[int, Callable[[str], object]] = {self._time_at: marks.__getitem__}
        parsers |= dict.fromkeys(self._days, self.wh.__getitem__)
        for number, cells in self.sheet.below(self.header.number):
            self.progress(self.sheet.fraction_read())
            cells += [""] * (width - len(cells))
            try:
                if self.header.overflow(number, cells):
                    raise BadValue
                point = self.point if self.point_at is None else self.points[cells[self.point_at]]
                self._marks.add(mark := marks[cells[self._time_at]])
                for at, day in self._days.items():
                    yield point, day * SLOTS_PER_DAY + mark, number, self.wh[cells[at]]
            except BadValue:
                if not _is_weekdays(cells):
                    self.refuse_row(number, cells, parsers)

    def instants(self) -> set[int]:
        return self._marks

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
