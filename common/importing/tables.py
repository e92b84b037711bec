from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from difflib import get_close_matches
from typing import TYPE_CHECKING, ClassVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from common.errors import Refused
from common.importing.base import Fit, SheetImporter, Template
from formats.faults import BadValue
from formats.figures import plain
from formats.tables import Column, Header, Row, Sheet
from formats.tables.writing import blank_form
from formats.values import folded

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_ROWS_A_REPORT = 2000


class TableImporter(SheetImporter):
    """A table with named columns. It is told from other kinds by its required ones."""

    columns: ClassVar[Sequence[Column]]
    # The columns that identify a row. A second such row is dropped if equal, else a fault.
    key: ClassVar[Sequence[str]] = ()
    # The column to blame for a model's field, where their names differ.
    column_of: ClassVar[Mapping[str, str]] = {}

    header: Header

    @abstractmethod
    def load_rows(self, rows: Iterator[Row]) -> None:
        """Check and store the rows that could be read. Take them in `common.bulk.chunks`."""

    @classmethod
    def fit(cls, sheet: Sheet) -> Fit | None:
        header = Header.find(sheet, cls.columns)
        required = sum(column.required for column in cls.columns)
        if len(header.positions) < 2 or 2 * len(header.missing) > required:
            return None
        return Fit(not header.missing, len(header.positions))

    @classmethod
    def template(cls, *, japanese: bool) -> Template:
        headings = [column.japanese if japanese else column.name for column in cls.columns]
        return Template("xlsx", blank_form(headings, [column.example for column in cls.columns]))

    def load(self, sheet: Sheet) -> None:
        self.load_rows(self.rows(sheet))

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        self.header = Header.find(sheet, self.columns)
        self._describe()
        if faults := list(self.header.faults()):
            self.report.faults += faults
            return iter(())
        return self._distinct(sheet)

    def fault(self, row: Row, column: str, cause: StrOrPromise) -> None:
        name = self.column_of.get(column, column)
        at = self.header.positions.get(name)
        value = "" if at is None else row.cells[at].strip()
        self.report.fault(cause, row.number, self.header.heading(name), value)

    @contextmanager
    def checking(self, row: Row, column: str = "") -> Iterator[None]:
        """Turn a `ValidationError`, `Refused` or `BadValue` into the row's faults, and go on."""
        try:
            yield
        except ValidationError as error:
            by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
            for name, messages in by_field.items():
                self.fault(row, column if name in ("", "__all__") else name, " ".join(messages))
        except (Refused, BadValue) as error:
            self.fault(row, column, str(error))

    def _distinct(self, sheet: Sheet) -> Iterator[Row]:
        seen: dict[tuple[object, ...], tuple[int, int]] = {}
        row = None
        for row in self.header.rows(sheet, self.report.add):
            if row.number % _ROWS_A_REPORT == 0:
                self.job.progress(sheet.fraction_read())
            if self.key:
                content = hash(tuple(_spelled(value) for value in row.values()))
                key = tuple(row.get(name) for name in self.key)
                first, first_content = seen.setdefault(key, (row.number, content))
                if first != row.number:
                    if first_content == content:
                        self.report.count(_("repeated rows"))
                    else:
                        cause = _("Row %s gives this too, with other values. Keep one.")
                        self.fault(row, self.key[0], cause % first)
                    continue
            yield row
        if row is None and not self.report.faults:
            self.report.warn(_("There are no rows under the header."))

    def _describe(self) -> None:
        header = self.header
        self.report.understood(_("Header row"), header.number)
        used = sorted(header.positions.values())
        self.report.understood(_("Columns read"), ", ".join(header.cells[at] for at in used))
        if header.ignored:
            self.report.understood(_("Columns ignored"), ", ".join(header.ignored))
        absent = {s: c for c in self.columns if c.name not in header.positions for s in c.spellings}
        for heading in header.ignored[:100]:
            for near in get_close_matches(folded(heading), absent, n=1, cutoff=0.8):
                message = _("The column “%(heading)s” was ignored. Did you mean “%(name)s”?")
                name = absent[near].name if heading.isascii() else absent[near].japanese
                self.report.warn(message % {"heading": heading, "name": name})


def _spelled(value: object) -> str:
    """Numbers are hashed as text, because -1 and -2 have the same hash."""
    return plain(value) if isinstance(value, Decimal) else str(value)
