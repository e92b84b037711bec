"""Tables for other programs. Text stays text: no cell becomes a formula or loses a digit."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from typing import Any, BinaryIO

from formats.figures import plain

Record = Mapping[str, Any]

_ROWS_A_SHEET = 1_048_575  # Excel's limit, less the header
_LOOKS_LIKE_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DIGITS_EXCEL_WOULD_LOSE = re.compile(r"0[0-9]+|[0-9]{12,}")


def _json_value(value: object) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, date):
        return value.isoformat()
    return str(value)


_to_json = json.JSONEncoder(ensure_ascii=False, default=_json_value).encode


def json_chunks(records: Iterable[Record]) -> Iterator[str]:
    """An array with a record on each line."""
    opening = "[\n"
    for record in records:
        yield opening + _to_json(dict(record))
        opening = ",\n"
    yield "[]\n" if opening == "[\n" else "\n]\n"


def csv_chunks(headings: Mapping[str, str], records: Iterable[Record]) -> Iterator[str]:
    """To be encoded as UTF-8. The byte-order mark keeps Japanese Excel from assuming CP932."""
    yield codecs.BOM_UTF8.decode()
    line = io.StringIO()
    writer = csv.writer(line)
    for record in chain([headings], records):
        writer.writerow([_csv_cell(record.get(name)) for name in headings])
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def _csv_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | Decimal | date):
        return _json_value(value)
    text = _to_json(value) if isinstance(value, list | dict) else str(value)
    if _DIGITS_EXCEL_WOULD_LOSE.fullmatch(text):
        return f'="{text}"'
    return f"'{text}" if _LOOKS_LIKE_FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_xlsx(output: BinaryIO, headings: Mapping[str, str], records: Iterable[Record]) -> None:
    """What does not fit on a sheet runs on to the next."""
    with _workbook(output) as book:
        formats = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            int: book.add_format({"num_format": "#,##0"}),
            str: book.add_format({"num_format": "@"}),
        }
        sheet = _add_sheet(book, list(headings.values()))
        for index, record in enumerate(records):
            if index and index % _ROWS_A_SHEET == 0:
                sheet = _add_sheet(book, list(headings.values()))
            for at, name in enumerate(headings):
                place, value = (index % _ROWS_A_SHEET + 1, at), record.get(name)
                if isinstance(value, int | Decimal | date):
                    sheet.write(*place, value, formats.get(type(value)))
                elif value is not None:
                    text = _to_json(value) if isinstance(value, list | dict) else str(value)
                    _write_text(sheet, place, text, formats[str])


def blank_form(headings: Sequence[str], example: Sequence[str]) -> bytes:
    """A workbook to fill in. Its columns are text, so Excel leaves what is typed alone."""
    output = io.BytesIO()
    with _workbook(output) as book:
        text = book.add_format({"num_format": "@"})
        sheet = _add_sheet(book, headings, example, text)
        for at, cell in enumerate(example):
            sheet.write_string(1, at, cell, text)
    return output.getvalue()


def _workbook(output: BinaryIO) -> Any:
    import xlsxwriter  # slow to import, and most commands never write a workbook

    return xlsxwriter.Workbook(output, {"constant_memory": True, "remove_timezone": True})


def _add_sheet(
    book: Any, headings: Sequence[str], example: Sequence[str] = (), cell_format: Any = None
) -> Any:
    sheet, bold = book.add_worksheet(), book.add_format({"bold": True, "bg_color": "#e8eef3"})
    for at, heading in enumerate(headings):
        texts = [heading, *example[at : at + 1]]
        width = max(len(text.encode("cp932", "replace")) for text in texts) + 2
        sheet.set_column(at, at, max(width, 8 if example else 16), cell_format)
        sheet.write_string(0, at, heading, bold)
    sheet.freeze_panes(1, 0)
    return sheet


def _write_text(sheet: Any, place: tuple[int, int], text: str, cell_format: Any) -> None:
    # XlsxWriter would take `<r>…</r>` for its own markup of rich text.
    markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(*place, f"{text} " if markup else text, cell_format)
