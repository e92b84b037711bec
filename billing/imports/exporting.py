"""Writing an export in one of the formats, without holding its rows in memory."""

from typing import BinaryIO

from django.utils.text import capfirst

from common.exports import Export, Selection
from formats.tables import writing

CONTENT_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def write_export(
    export: Export, selection: Selection, format: str, output: BinaryIO, *, labels: bool = False
) -> None:
    """With `labels`, a table is headed in the reader's language and not by field names."""
    headings = {n: str(capfirst(label)) if labels else n for n, label in export.columns.items()}
    rows = export.rows(selection)
    if format == "xlsx":
        writing.write_xlsx(output, headings, rows)
        return
    chunks = writing.json_chunks(rows) if format == "json" else writing.csv_chunks(headings, rows)
    for chunk in chunks:
        output.write(chunk.encode())
