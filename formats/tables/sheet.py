import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from formats.values import folded, narrow, trimmed

Line = tuple[int, list[str]]  # a row's number as a spreadsheet shows it, and its cells

_TOP_ROWS = 120
_ROWS_A_BLOCK = 500
_TOTAL = re.compile(
    r"(総|月間?|日|期間)?(合計|小計|総計|累計|計|平均|最大|最小)(値|金額|額)?:?"
    r"|(grand|sub)?totals?:?|sum|average|max|min"
)
_REMARK = re.compile(r"[※#*]|注\d?[):.\s]|以上$|notes?:|source:|出典", re.IGNORECASE)
_UNIT = re.compile(
    r"(単位:?|unit:?)?[(\[]?(k?wh?|kva|a|円|円/\w+|yen|[¥\\$]|%|日|yyyy.*|hh:mm)?[)\]]?"
)


class Block(NamedTuple):
    """Consecutive rows. If all are as wide as was asked, they come a column at a time."""

    first: int  # the first row's number
    columns: Sequence[Sequence[str]] = ()
    uneven_rows: Sequence[list[str]] = ()

    def lines(self) -> Iterator[Line]:
        return enumerate(self.uneven_rows or map(list, zip(*self.columns, strict=True)), self.first)


class Sheet(ABC):
    """Rows of text. A workbook's numbers and dates are spelled out, so one parser serves both."""

    name = ""  # of a worksheet
    description: str  # how it was read, for people

    @abstractmethod
    def lines(self) -> Iterator[Line]:
        """Every row, from the top each time."""

    @abstractmethod
    def fraction_read(self) -> float:
        """How far the latest `lines()` has come."""

    @cached_property
    def top(self) -> list[Line]:
        """The first rows that hold anything: the header is among them."""
        filled = ((n, cells) for n, cells in self.lines() if "".join(cells).strip())
        return [(n, [trimmed(cell) for cell in cells]) for n, cells in islice(filled, _TOP_ROWS)]

    def below(self, number: int) -> Iterator[Line]:
        return islice(self.lines(), number, None)

    def blocks_below(self, number: int, width: int) -> Iterator[Block]:
        """For tables of millions of short rows."""
        cells = map(itemgetter(1), self.below(number))
        while rows := list(islice(cells, _ROWS_A_BLOCK)):
            if set(map(len, rows)) == {width}:
                yield Block(number + 1, list(zip(*rows, strict=True)))
            else:
                yield Block(number + 1, uneven_rows=rows)
            number += len(rows)


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(folded(cell)))


def is_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(folded(cell)) for cell in cells)


def is_decoration(cells: list[str]) -> bool:
    """Whether a row that is not a record is one that people add: blank, total, units or remark."""
    filled = [cell for cell in map(trimmed, cells) if cell]
    if not filled or is_total(filled[0]) or is_units(filled):
        return True
    return len(filled) == 1 and bool(_REMARK.match(narrow(filled[0])))
