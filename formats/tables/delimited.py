import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from formats import limits
from formats.encoding import encoding_name, encoding_of
from formats.faults import Unreadable
from formats.i18n import gettext as _
from formats.source import Source
from formats.tables.sheet import Block, Line, Sheet

_SAMPLE_LINES = 60
_CHARACTERS_A_BLOCK = 2**17
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DECIMAL = re.compile(r"-?[0-9,]+\.[0-9]+")
_PADDED_QUOTE = re.compile(r'(?<!")" +(?=[,;|\t\n]|$)')


class DelimitedSheet(Sheet):
    def __init__(self, source: Source) -> None:
        self._source, self._encoding, self._position = source, encoding_of(source), 0
        self._delimiter = _delimiter(list(islice(self._text_lines(), _SAMPLE_LINES)))
        if self._delimiter == ";":
            self._refuse_unclear_numbers()
        separators = {",": _("commas"), "\t": _("tabs"), ";": _("semicolons"), "|": "|"}
        self.description = f"{encoding_name(self._encoding)}, {separators[self._delimiter]}"

    def lines(self) -> Iterator[Line]:
        reader = csv.reader(
            self._text_lines(), delimiter=self._delimiter, skipinitialspace=True, strict=True
        )
        line: Line = (0, [])
        try:
            for line in enumerate(islice(reader, limits.ROWS), 1):
                yield line
            if next(reader, None) is not None:
                raise Unreadable(_("The file has over %s rows. Split it.") % f"{limits.ROWS:,}")
        except csv.Error as error:
            cause = _("A quotation mark is not closed, or is followed by more text in its cell.")
            raise Unreadable(cause, row=line[0] + 1) from error

    def blocks_below(self, number: int, width: int) -> Iterator[Block]:
        """Up to the first quotation mark, text can be split without making a list of each row."""
        read = 0
        for text in self._texts():
            rows = text.count("\n") + (not text.endswith("\n"))
            if '"' in text or read + rows > limits.ROWS:
                yield from super().blocks_below(max(number, read), width)
                return
            above = max(number - read, 0)
            if above < rows:
                body = text.removesuffix("\n").split("\n", above)[-1]
                yield self._split(body, read + above + 1, rows - above, width)
            read += rows

    def _split(self, text: str, first: int, rows: int, width: int) -> Block:
        delimiter, step = self._delimiter, width + 1
        cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        if len(cells) == rows * step - 1 and cells[width::step].count("\n") == rows - 1:
            return Block(first, [cells[at::step] for at in range(width)])
        return Block(first, uneven_rows=[line.split(delimiter) for line in text.split("\n")])

    def fraction_read(self) -> float:
        return self._position / max(self._source.size, 1)

    def _refuse_unclear_numbers(self) -> None:
        """Where Excel separates with semicolons, it also writes 1.234 for 1234 and 1,5 for 1.5."""
        cells = [(number, at, cell) for number, row in self.top for at, cell in enumerate(row, 1)]
        if any(_DECIMAL.fullmatch(c) and not _GROUPED.fullmatch(c) for _n, _at, c in cells):
            return
        for number, at, cell in cells:
            if _GROUPED.fullmatch(cell):
                cause = _(
                    "In a file with semicolons this may be thousands or decimals. "
                    "Save it with commas, or as a workbook."
                )
                raise Unreadable(cause, number, str(at), cell)

    def _text_lines(self) -> Iterator[str]:
        return chain.from_iterable(map(io.StringIO, self._texts()))

    def _texts(self) -> Iterator[str]:
        """Whole lines, a block at a time, so that no endless line is ever held in memory."""
        with self._source.open() as raw, io.TextIOWrapper(raw, self._encoding) as stream:
            for block in iter(partial(stream.read, _CHARACTERS_A_BLOCK), ""):
                rest = stream.readline(limits.LINE_CHARACTERS)
                if len(rest) == limits.LINE_CHARACTERS:
                    message = _("A line is over %s characters long. This is not a table.")
                    raise Unreadable(message % f"{limits.LINE_CHARACTERS:,}")
                self._position = raw.tell()
                text = (block + rest).rstrip("\x1a")  # DOS's end-of-file mark
                yield _PADDED_QUOTE.sub('"', text) if '" ' in text else text


def _delimiter(lines: list[str]) -> str:
    """The one that splits the most lines into the same, largest number of cells."""
    unquoted = re.sub(r'"[^"]*"', "", "".join(lines)).split("\n")

    def score(delimiter: str) -> int:
        widths = Counter(line.count(delimiter) for line in unquoted)
        return max(width * rows for width, rows in widths.items())

    return max(",\t;|", key=score)
