"""What a procedure says, kept so that it can be shown in either language later."""

from collections.abc import Callable
from datetime import date
from typing import Literal, NamedTuple

from django.utils import formats, translation
from django.utils.functional import Promise
from django.utils.translation import gettext

from formats.months import bill_of


def source(text: object) -> str:
    """A lazily translated text as it stands in the code."""
    with translation.override(None):
        return str(text)


def bills_of(first: date, last: date) -> str:
    return bill_of(first) if first == last else f"{bill_of(first)}～{bill_of(last)}"


class Fact(NamedTuple):
    label: str
    value: str
    form: Literal["text", "date", "words"]

    @classmethod
    def of(cls, label: object, value: object) -> "Fact":
        if isinstance(value, Promise):
            return cls(source(label), source(value), "words")
        return cls(source(label), str(value), "date" if isinstance(value, date) else "text")

    def shown(self, write_date: Callable[[date], str] = formats.date_format) -> tuple[str, str]:
        if self.form == "date":
            return gettext(self.label), write_date(date.fromisoformat(self.value))
        return gettext(self.label), gettext(self.value) if self.form == "words" else self.value


class Remark(NamedTuple):
    message: str
    values: dict[str, str]
    clause: str

    @classmethod
    def of(cls, message: object, clause: str = "", **values: object) -> "Remark":
        return cls(source(message), {name: str(value) for name, value in values.items()}, clause)

    def __str__(self) -> str:
        text = gettext(self.message) % self.values
        return f"{text} [{self.clause}]" if self.clause else text
