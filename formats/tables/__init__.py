"""The one reader of tables: delimited text in any usual encoding, and workbooks."""

from formats.source import Source
from formats.tables.columns import Column, Header, Row
from formats.tables.delimited import DelimitedSheet
from formats.tables.sheet import Sheet
from formats.tables.workbook import worksheets

__all__ = ["Column", "Header", "Row", "Sheet", "sheets_of"]


def sheets_of(source: Source) -> list[Sheet]:
    return worksheets(source) if source.is_workbook else [DelimitedSheet(source)]
