"""Finding named columns in a sheet, and reading its rows through them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache
from typing import Any

from formats import values
from formats.faults import BadValue, Fault
from formats.i18n import gettext as _
from formats.tables.sheet import Sheet, is_decoration

OnFault = Callable[[Fault], None]


@dataclass(frozen=True)
class Column:
    name: str
    japanese: str
    parse: Callable[[str], Any] = values.text
    _: KW_ONLY
    required: bool = True  # the header must be there
    blank: bool = False  # a required column's cell may be empty
    aliases: Sequence[str] = ()
    example: str = ""  # for the template

    @cached_property
    def spellings(self) -> list[str]:
        return [values.folded(word) for word in (self.name, self.japanese, *self.aliases)]


class Row(dict[str, Any]):
    """Parsed values by column name: None for a blank cell, and no key for an absent column."""

    __slots__ = ("cells", "number")
    number: int
    cells: list[str]


@lru_cache(maxsize=4096)
def _readings_of(heading: str) -> tuple[str, str]:
    """The heading, and the same without a note such as `(円)`."""
    whole = values.folded(heading)
    return whole, re.sub(r"\([^()]*\)|\[[^\[\]]*\]|【[^【】]*】", "", whole)


class Header:
    """One row, taken as the headings of `columns`."""

    def __init__(self, number: int, cells: list[str], columns: Sequence[Column]) -> None:
        self.number, self.cells, self.columns = number, cells, columns
        self.positions: dict[str, int] = {}
        self.doubled: list[str] = []
        readings = [_readings_of(cell[:100]) for cell in cells]
        # A column's own names come before its aliases, and a whole heading before a part.
        for form, names in ((0, slice(2)), (1, slice(2)), (0, slice(2, None)), (1, slice(2, None))):
            for column in columns:
                if column.name not in self.positions:
                    self._place(column, column.spellings[names], [r[form] for r in readings])

    def _place(self, column: Column, spellings: list[str], headings: list[str]) -> None:
        taken = self.positions.values()
        found = [at for at, text in enumerate(headings) if text in spellings and at not in taken]
        if found:
            self.positions[column.name] = found[0]
        if len(found) > 1:
            self.doubled.append(column.name)

    @classmethod
    def find(cls, sheet: Sheet, columns: Sequence[Column]) -> "Header":
        """The row that names the most of `columns`, below any titles."""
        known = {spelling for column in columns for spelling in column.spellings}
        headers = [
            cls(number, cells, columns)
            for number, cells in sheet.top
            if any(not known.isdisjoint(_readings_of(cell[:100])) for cell in cells)
        ]
        return max(headers, key=lambda h: len(h.positions), default=cls(0, [], columns))

    @property
    def missing(self) -> list[Column]:
        return [c for c in self.columns if c.required and c.name not in self.positions]

    @property
    def ignored(self) -> list[str]:
        used = self.positions.values()
        return [cell for at, cell in enumerate(self.cells) if cell and at not in used]

    def heading(self, name: str) -> str:
        return self.cells[self.positions[name]] if name in self.positions else name

    def faults(self) -> Iterator[Fault]:
        for column in self.missing:
            cause = _("This column is missing. Head it “%(name)s” or “%(japanese)s”.")
            yield Fault(cause % vars(column), self.number, column.name)
        for name in self.doubled:
            yield Fault(
                _("Two columns have this heading. Keep one."), self.number, self.heading(name)
            )

    def is_repeated_by(self, cells: list[str]) -> bool:
        """Files that were joined end to end have their header again."""
        return list(map(values.trimmed, cells)) == self.cells

    def overflow(self, number: int, cells: list[str]) -> Fault | None:
        if extra := "".join(cells[len(self.cells) :]).strip():
            cause = _(
                "The row has more cells than the header. Put quotes around a value with a comma."
            )
            return Fault(cause, number, str(len(self.cells) + 1), extra)
        return None

    def rows(self, sheet: Sheet, on_fault: OnFault) -> Iterator[Row]:
        """The rows whose every cell could be read. The others' faults go to `on_fault`."""
        present = [(c, self.positions[c.name]) for c in self.columns if c.name in self.positions]
        for number, cells in sheet.below(self.number):
            row, faults = Row(), []
            row.number, row.cells = number, cells + [""] * (len(self.cells) - len(cells))
            for column, at in present:
                cell = values.trimmed(row.cells[at])
                try:
                    if not cell and column.required and not column.blank:
                        raise BadValue(_("This cannot be empty."))
                    row[column.name] = column.parse(cell) if cell else None
                except BadValue as error:
                    faults.append(Fault(str(error), number, self.cells[at], cell))
            if overflow := self.overflow(number, cells):
                faults = [overflow]
            if not faults:
                yield row
            elif not (is_decoration(cells) or self.is_repeated_by(cells)):
                for fault in faults:
                    on_fault(fault)
