"""From a file's bytes to its groups of header, data and trailer."""

import codecs
import hashlib
import re
from collections.abc import Iterable
from typing import NamedTuple

from formats.i18n import gettext as _
from formats.zengin.layouts import LAYOUTS
from formats.zengin.records import ENCODING, Record, ZenginError

_HEADER = re.compile(rb"\s*1(91|21|01|03)[01 ][0-9]{10}[^,;\t\r\n]{4}")
_EBCDIC_HEADER = re.compile(rb"\xf1[\xf0-\xf9]{13}")
_UTF16_MARKS = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE


class Group(NamedTuple):
    header: Record
    data: list[tuple[int, bytes]]  # each record's position and bytes
    trailer: Record


class Framed(NamedTuple):
    type: str
    groups: list[Group]
    end: Record


def file_type(start: bytes) -> str | None:
    """`91`, `21`, `01` or `03` if a file that begins with these bytes is a bank file."""
    start = start[:200]
    if _EBCDIC_HEADER.match(start):
        start = start[:14].decode("cp500").encode() + b"    "
    elif start.startswith(_UTF16_MARKS):
        start = start.decode("utf-16", "ignore").encode()
    found = _HEADER.match(start.removeprefix(codecs.BOM_UTF8))
    return found[1].decode() if found else None


def fingerprint(content: bytes) -> str:
    """The same for every copy of a file, whatever has become of its line ends and encoding."""
    return hashlib.sha256(b"".join(_records(content)[1])).hexdigest()


def frame(content: bytes, *types: str) -> Framed:
    kind, records = _records(content)
    if kind not in types:
        raise ZenginError(_("A bank file of type %s does not belong here.") % kind, 1)
    layout = LAYOUTS[kind]
    groups: list[Group] = []
    header: Record | None = None
    data: list[tuple[int, bytes]] = []
    for position, raw in enumerate(records, 1):
        mark = raw[:1]
        if header and mark == b"2":
            data.append((position, raw))
        elif header and mark == b"8":
            groups.append(Group(header, data, layout.trailer.read(raw, position)))
            header, data = None, []
        elif not header and mark == b"1":
            header = layout.header.read(raw, position)
            if header["type"] != kind:
                raise header.fault("type", _("The file mixes types. Load each type by itself."))
        elif not header and mark == b"9" and position == len(records):
            return Framed(kind, groups, layout.end.read(raw, position))
        else:
            message = _("This record is out of place: the order is header, data, trailer, end.")
            raise ZenginError(message, position)
    raise _cut_off(len(records))


def check_total(trailer: Record, name: str, counted: int) -> None:
    if trailer.number(name) != counted:
        message = _("The file says %(stated)s, but its records come to %(counted)s.")
        figures = {"stated": f"{trailer.number(name):,}", "counted": f"{counted:,}"}
        raise trailer.fault(name, message % figures)


def join(records: Iterable[bytes]) -> bytes:
    return b"".join(record + b"\r\n" for record in records)


def _records(content: bytes) -> tuple[str, list[bytes]]:
    if not (kind := file_type(content)):
        raise ZenginError(_("This is not a bank file of type 91, 21, 01 or 03."))
    if _EBCDIC_HEADER.match(content):
        raise ZenginError(_("The file is in EBCDIC. Ask the bank for it in JIS."))
    width = LAYOUTS[kind].header.width
    content = _as_the_bank_sent_it(content).lstrip().rstrip(b"\x1a\r\n")
    lines = [line for line in content.splitlines() if line.strip()]
    if len(lines) == 1:
        lines = [content[at : at + width] for at in range(0, len(content), width)]
    elif not any(line.endswith(b" ") for line in lines):  # an editor trimmed every line
        lines = [line.ljust(width) for line in lines]
    for position, line in enumerate(lines, 1):
        if len(line) < width and position == len(lines):
            raise _cut_off(position)
        if len(line) < width or line[width:].strip(b" "):
            message = _("This record has %(length)s bytes, and should have %(width)s.")
            raise ZenginError(message % {"length": len(line), "width": width}, position)
    return kind, [line[:width] for line in lines]


def _as_the_bank_sent_it(content: bytes) -> bytes:
    """Undo an editor's saving as Unicode, which makes a kana wider than its one byte."""
    try:
        unicode = content.decode("utf-16" if content.startswith(_UTF16_MARKS) else "utf-8-sig")
        # A few runs of kana are valid UTF-8 too, but then they stand for no half-width kana.
        if re.fullmatch(r"[\x00-\x7f｡-ﾟ]*", unicode):
            return unicode.encode(ENCODING)
    except UnicodeError:
        pass
    return content


def _cut_off(position: int) -> ZenginError:
    message = _("The file is cut off before its end. Fetch it from the bank again.")
    return ZenginError(message, position)
