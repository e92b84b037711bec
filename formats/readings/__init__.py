"""Half-hour readings out of tables, in the layouts that people bring."""

from formats.readings.layout import Layout
from formats.readings.long import ColumnPerDay, RowPerSlot
from formats.readings.wide import RowPerDay
from formats.tables import Sheet

__all__ = ["Layout", "layout_of"]


def layout_of(sheet: Sheet) -> Layout | None:
    return RowPerSlot.find(sheet) or RowPerDay.find(sheet) or ColumnPerDay.find(sheet)
