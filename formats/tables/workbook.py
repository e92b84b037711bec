import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from formats import limits
from formats.faults import Unreadable
from formats.i18n import gettext as _
from formats.source import Source
from formats.tables.sheet import Line, Sheet

_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["']""")


class Worksheet(Sheet):
    def __init__(self, sheet: CalamineSheet) -> None:
        self.name, self.description = sheet.name, _("Excel workbook")
        self._sheet, self._row = sheet, 0

    def lines(self) -> Iterator[Line]:
        try:
            for number, cells in enumerate(self._sheet.iter_rows(), 1):
                self._row = number
                yield number, [cell if type(cell) is str else _spelled(cell) for cell in cells]
        except (ValueError, OverflowError) as error:
            raise Unreadable(_("A date cell is out of range."), row=self._row + 1) from error

    def fraction_read(self) -> float:
        return self._row / (self._sheet.total_height + 1)


def worksheets(source: Source) -> list[Sheet]:
    """The visible sheets that hold anything."""
    limits.check_size(source.size, limits.WORKBOOK_UNZIPPED_BYTES)
    if source.is_zip:
        _inspect(source)
    try:
        with source.open() as stream, CalamineWorkbook.from_filelike(stream) as book:
            sheets = [
                book.get_sheet_by_name(sheet.name)
                for sheet in book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet
                and sheet.visible == SheetVisibleEnum.Visible
            ]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an `Exception`
        cause = _("The workbook is damaged or has a password (%s). Save it again without one.")
        raise Unreadable(cause % error) from error
    return [Worksheet(sheet) for sheet in sheets if sheet.start is not None]


def _inspect(source: Source) -> None:
    """Refuse what would exhaust memory: the reader lays out the whole rectangle of a sheet."""
    with source.archive() as archive:
        unzipped = sum(member.file_size for member in archive.infolist())
        limits.check_size(unzipped, limits.WORKBOOK_UNZIPPED_BYTES, unzipped=True)
        for name in archive.namelist():
            if not name.endswith(".xml"):
                continue
            width = height = 0
            tail = b""
            with archive.open(name) as stream:
                for block in iter(partial(stream.read, limits.MB), b""):
                    if b"<!DOCTYPE" in tail + block:
                        raise Unreadable(_("XML with a DOCTYPE or entities is not accepted."))
                    if cells := _CELL.findall(tail + block):
                        columns, rows = zip(*cells, strict=True)
                        width = max(width, *map(_column_number, set(columns)))
                        height = max(height, *map(int, set(rows)))
                    tail = block[-200:]
            if width * height > limits.SHEET_CELLS:
                cause = _("A sheet spans over %s cells. Delete stray cells, or save it as CSV.")
                raise Unreadable(cause % f"{limits.SHEET_CELLS:,}")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _spelled(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, date) and cell.year <= 1900:  # 24:00 is day 1 of Excel's calendar
        since = cell - datetime(1899, 12, 31) if isinstance(cell, datetime) else timedelta(1)
        return _clock(since)
    if isinstance(cell, datetime):
        return f"{cell + timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, time):
        return _clock(datetime.combine(date.min, cell) - datetime.min)  # noqa: DTZ901
    return _clock(cell) if isinstance(cell, timedelta) else str(cell)


def _clock(since_midnight: timedelta) -> str:
    hours, minutes = divmod(round(since_midnight.total_seconds() / 60), 60)
    return f"{hours:02}:{minutes:02}"
