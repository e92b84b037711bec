"""Fixed-width records, read and written from a description of their fields."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from formats.i18n import gettext as _

ENCODING = "cp932"  # its one-byte range is JIS X 0201
_HALF_WIDTH = re.compile(r"[ -~｡-ﾟ]*")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


class ZenginError(ValueError):
    """A file cannot be read or written. The message is for the person who has it in hand."""

    def __init__(self, message: str, record: int | None = None, field: str = "") -> None:
        super().__init__(message)
        self.record, self.field = record, field


class Field(NamedTuple):
    name: str  # empty for what is neither read nor filled in
    title: str  # as banks' manuals call it
    width: int
    numeric: bool
    optional: bool


def digits(name: str, title: str, width: int, *, optional: bool = False) -> Field:
    return Field(name, title, width, True, optional)


def text(name: str, title: str, width: int) -> Field:
    return Field(name, title, width, False, True)


def unused(title: str, width: int) -> Field:
    return Field("", title, width, False, True)


class Record(dict[str, str]):
    """A record's fields without their padding spaces. `position` counts from 1 in the file."""

    position: int
    layout: "Layout"

    def number(self, name: str) -> int:
        return int(self[name] or 0)

    def fault(self, name: str, message: str) -> ZenginError:
        title = next(field.title for field in self.layout.fields if field.name == name)
        return ZenginError(message, self.position, title)


class Layout:
    """The fields that follow a record's first byte, its データ区分."""

    def __init__(self, mark: str, *fields: Field) -> None:
        self.mark, self.fields = mark, fields
        self.spans: dict[str, slice] = {}
        self.width = 1
        for field in fields:
            if field.name:
                self.spans[field.name] = slice(self.width, self.width + field.width)
            self.width += field.width
        self._named = [(field, self.spans[field.name]) for field in fields if field.name]

    def read(self, raw: bytes, position: int) -> Record:
        record = Record()
        record.position, record.layout = position, self
        for field, span in self._named:
            value = raw[span]
            if not field.numeric:
                record[field.name] = _decoded(value, position, field)
            elif value.isdigit() or (field.optional and _blank_or_padded(value)):
                record[field.name] = value.decode().strip()
            else:
                shown = _CONTROL.sub("?", value.decode(ENCODING, "replace"))
                raise ZenginError(_("“%s” should be digits.") % shown, position, field.title)
        return record

    def write(self, values: Mapping[str, object]) -> bytes:
        """Nothing is cut to fit: a value that is too long is refused."""
        parts = [self.mark]
        for field in self.fields:
            value = str(values.get(field.name, ""))
            if not value and field.optional:
                parts.append(" " * field.width)
            elif len(value) > field.width or not _suits(field, value):
                message = _("“%(value)s” does not fit the bank's field %(field)s.")
                raise ZenginError(message % {"value": value, "field": field.title})
            else:
                parts.append(
                    value.zfill(field.width) if field.numeric else value.ljust(field.width)
                )
        return "".join(parts).encode(ENCODING)


def _blank_or_padded(value: bytes) -> bool:
    bare = value.strip(b" ")
    return not bare or bare.isdigit()


def _suits(field: Field, value: str) -> bool:
    if field.numeric:
        return value.isascii() and value.isdigit()
    return bool(_HALF_WIDTH.fullmatch(value))


def _decoded(value: bytes, position: int, field: Field) -> str:
    try:
        decoded = value.decode(ENCODING)
    except UnicodeDecodeError:
        decoded = "\0"
    if _CONTROL.search(decoded):
        raise ZenginError(_("This is not text that a bank would send."), position, field.title)
    return decoded.strip()
