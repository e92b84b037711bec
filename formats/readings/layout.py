"""What all layouts share: the supply point, the unit, and whether times are starts or ends."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from itertools import chain
from typing import ClassVar, Generic, Self, TypeVar

from formats import dates, half_hours, values
from formats.faults import BadValue, Fault, Unreadable, Unsettled
from formats.i18n import gettext as _
from formats.options import Options
from formats.readings.energy import WattHours
from formats.readings.spool import Piece, a_slot_earlier, in_order, whole_days
from formats.slots import MISSING_DAY
from formats.tables import Column, Header, Sheet
from formats.tables.sheet import is_decoration, is_units

T = TypeVar("T")

POINT = Column(
    "supply_point",
    "供給地点特定番号",
    aliases=["供給地点番号", "供給地点", "地点番号", "supply point number", "spid"],
)
DATE = Column(
    "date",
    "日付",
    aliases=["年月日", "日", "月日", "計量日", "使用日", "対象日", "対象年月日", "取得日", "day"],
)
_UNIT = re.compile(r"(?<![a-z0-9/])(k?wh|kw|mwh?)(?![a-z])")
_NOT_ABOUT_VALUES = re.compile("契約|最大|合計|contract|max|total")
_POINT_IN_TITLE = re.compile(r"(?<![0-9-])(?:[0-9][- ]?){21}[0-9](?![0-9])")
_MOST_REMEMBERED = 200_000


class Remembered(dict[str, T], Generic[T]):
    """A parser's results, for cells that repeat row after row."""

    def __init__(self, parse: Callable[[str], T]) -> None:
        self._parse = parse

    def __missing__(self, cell: str) -> T:
        if not (written := values.trimmed(cell)):
            raise BadValue(_("This cannot be empty."))
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        self[cell] = value = self._parse(written)
        return value


def parses(parse: Callable[[str], object], cell: str) -> bool:
    with suppress(BadValue):
        parse(cell)
        return True
    return False


class Layout(ABC):
    """A sheet of readings. `find` one, then take its `days`."""

    name: ClassVar[str]  # English, translated when shown

    def __init__(self, sheet: Sheet, header: Header, value_columns: list[int]) -> None:
        self.sheet, self.header, self.value_columns = sheet, header, value_columns
        self.point_at = header.positions.get(POINT.name)
        self.points = Remembered(values.supply_point)
        self.ordinals = Remembered(lambda cell: dates.day(cell).toordinal())
        self.point = ""  # of every row, if no column gives it
        self.unit = ""
        self.piece_count = 0
        self.times = ""  # "start" or "end", once known
        self.shifted = False  # whether the pieces are filed a slot late

    @classmethod
    @abstractmethod
    def find(cls, sheet: Sheet) -> Self | None: ...

    @abstractmethod
    def pieces(self) -> Iterator[tuple[str, int, int, bytes]]:
        """As `Piece`s. By the time it ends, `times` and `shifted` are settled if they can be."""

    def days(
        self,
        options: Options,
        on_fault: Callable[[Fault], None],
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> Iterator[Piece]:
        """Whole days in order of supply point and date. A day with no value is left out."""
        self.options, self.on_fault, self.progress = options, on_fault, progress
        self._questions: dict[str, str] = {}
        self._settle_point()
        self._settle_unit()
        self.wh = WattHours(self.unit or "kWh")
        days = whole_days(in_order(self._settled_pieces()), self._conflict)
        return (day for day in self._aligned(days) if day.wh != MISSING_DAY)

    def settle_times(self, evident: str) -> None:
        """`evident` is what the file shows, if anything. A person's word is taken over a hint."""
        self.times = self.options.times or evident
        if not self.times:
            self._questions["times"] = _(
                "The file does not show whether a time is the start or the end of its half hour."
            )

    def refuse_row(
        self, number: int, cells: list[str], parsers: dict[int, Callable[[str], object]]
    ) -> None:
        """The slow path: say what is wrong with a row, unless it is no record at all."""
        header = self.header
        if is_decoration(cells) or header.is_repeated_by(cells):
            return
        if overflow := header.overflow(number, cells):
            self.on_fault(overflow)
            return
        if self.point_at is not None:
            parsers = {self.point_at: self.points.__getitem__} | parsers
        for at, parse in parsers.items():
            cell = cells[at] if at < len(cells) else ""
            try:
                parse(cell)
            except BadValue as error:
                self.on_fault(Fault(str(error), number, header.cells[at] or str(at + 1), cell))

    def _settled_pieces(self) -> Iterator[tuple[str, int, int, bytes]]:
        for piece in self.pieces():
            self.piece_count += 1
            yield piece
        if self._questions:
            raise Unsettled(self._questions)

    def _aligned(self, days: Iterator[Piece]) -> Iterator[Piece]:
        if first := next(days, None):  # only now is the file read to its end
            days = chain([first], days)
            yield from a_slot_earlier(days) if self.shifted else days

    def _conflict(self, first: Piece, second: Piece, slot: int) -> None:
        self.report_conflict(first.row, second.row, second.day, slot)

    def report_conflict(self, first_row: int, row: int, day: int, slot: int) -> None:
        cause = _(
            "This supply point's %(day)s %(time)s is given twice, with different values "
            "(see from row %(row)s). Keep one."
        )
        time = half_hours.start_of(slot)
        facts = {"day": date.fromordinal(day), "time": time, "row": first_row}
        self.on_fault(Fault(cause % facts, row, time))

    def _titles(self) -> list[str]:
        above = (cells for number, cells in self.sheet.top if number < self.header.number)
        return [values.narrow(" ".join(cells)).lower() for cells in above]

    def _settle_point(self) -> None:
        given = self.options.supply_point
        if self.point_at is not None:
            return
        written = _POINT_IN_TITLE.findall(" / ".join([*self._titles(), self.sheet.name]))
        named = {values.supply_point(w) for w in written if parses(values.supply_point, w)}
        if given and named and given not in named:
            raise Unreadable(_("The file's title names another supply point: %s.") % min(named))
        self.point = given or (named.pop() if len(named) == 1 else "")
        if not self.point:
            self._questions["supply_point"] = _("The file does not say whose readings these are.")

    def _settle_unit(self) -> None:
        given, stated = self.options.unit, self._stated_units()
        if len(stated) > 1 or not stated <= {"kWh", "kW"}:
            cause = _("The headings give the unit as %s. All values must be in kWh, or all in kW.")
            raise Unreadable(cause % ", ".join(sorted(stated)), self.header.number)
        if stated and given and stated != {given}:
            cause = _("The headings give the unit as %(stated)s, not %(given)s.")
            raise Unreadable(cause % {"stated": min(stated), "given": given}, self.header.number)
        titled = _units_in([t for t in self._titles() if not _NOT_ABOUT_VALUES.search(t)])
        self.unit = given or min(stated, default="") or self._implied_unit(titled)
        if not self.unit:
            self._questions["unit"] = _("The file does not say whether its values are kWh or kW.")

    def _headings(self) -> list[str]:
        return [values.narrow(self.header.cells[at]).lower() for at in self.value_columns]

    def _stated_units(self) -> set[str]:
        """In the values' headings, or in a row of units under them."""
        under = next((cells for n, cells in self.sheet.top if n > self.header.number), [])
        units = [under[at] for at in self.value_columns if at < len(under) and is_units(under)]
        headings = [re.sub(r"^[\d:~〜\- .]+", "", heading) for heading in self._headings()]
        return _units_in([*headings, *(values.narrow(unit).lower() for unit in units)])

    def _implied_unit(self, titled: set[str]) -> str:
        if titled:
            return min(titled) if titled in ({"kWh"}, {"kW"}) else ""
        words = " ".join([*self._headings(), *self._titles()])
        if re.search(
            "デマンド|需要電力(?!量)|平均電力(?!量)|demand|power", " ".join(self._headings())
        ):
            return ""
        # With a supply point column it is the documented readings file, which is in kWh.
        return "kWh" if self.point_at is not None or re.search("使用量|電力量", words) else ""


def _units_in(texts: list[str]) -> set[str]:
    spelled = {"kwh": "kWh", "kw": "kW", "wh": "Wh", "mwh": "MWh", "mw": "MW"}
    return {spelled[unit] for text in texts for unit in _UNIT.findall(text.replace("k w", "kw"))}
