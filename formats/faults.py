"""What can be wrong with a file, in words for the person who has to mend it."""

from typing import NamedTuple

from formats.i18n import gettext as _


class Fault(NamedTuple):
    cause: str
    row: int | None = None  # as a spreadsheet numbers it
    column: str = ""
    value: str = ""

    def __str__(self) -> str:
        place = [
            _("row %s") % self.row if self.row else "",
            _("column %s") % self.column if self.column else "",
            f"“{self.value}”" if self.value else "",
        ]
        where = ", ".join(filter(None, place))
        return f"{where}: {self.cause}" if where else self.cause


class BadValue(ValueError):
    """One cell cannot be read. The message says why, without repeating the cell."""


class Unreadable(Exception):
    """A fault after which the rest of the file cannot be read."""

    def __init__(
        self, cause: str, row: int | None = None, column: str = "", value: str = ""
    ) -> None:
        self.fault = Fault(cause, row, column, value[:80])
        super().__init__(str(self.fault))


class Unsettled(Unreadable):
    """The file does not say something that a person must: `options` names what."""

    def __init__(self, questions: dict[str, str]) -> None:
        self.options = list(questions)
        super().__init__(" ".join(questions.values()))
