"""Telling a text file's encoding from its bytes."""

import codecs
import re

from formats.faults import Unreadable
from formats.i18n import gettext as _
from formats.source import Source

_BLOCK = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NAMES = {"utf-8-sig": "UTF-8", "cp932": "Shift_JIS (CP932)"}
# CP932 decodes almost anything; these are what other code pages turn into.
_NOT_CP932 = re.compile("[\x80\uf8f0-\uf8f3]")
_NEITHER_ASCII_NOR_KANA = re.compile("[^\x00-\x7fｦ-ﾟ]")


def encoding_name(encoding: str) -> str:
    return _NAMES.get(encoding, encoding.upper())


def marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def head_text(source: Source) -> str:
    """The beginning as text, good enough to look for ASCII in."""
    return source.head.decode(marked_encoding(source.head) or "utf-8", "replace")


def encoding_of(source: Source) -> str:
    """The encoding in which the whole file decodes."""
    marked = marked_encoding(source.head)
    if not marked and b"\0" in source.head:
        raise Unreadable(_("This is neither text, a workbook nor a zip."))
    bad_lines = []
    for encoding in [marked] if marked else ["utf-8", "cp932"]:
        if line := _first_bad_line(source, encoding):
            bad_lines.append(line)
        elif encoding != "cp932" or not _may_be_euc(source):
            return encoding
    raise Unreadable(
        _("The text is not all UTF-8, Shift_JIS or UTF-16. Save it again as “CSV UTF-8”."),
        row=max(bad_lines),
    )


def _first_bad_line(source: Source, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with source.open() as stream:
        while True:
            block = stream.read(_BLOCK)
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeError as error:
                return line + block[: getattr(error, "start", 0)].count(b"\n")
            if encoding == "cp932" and not text.isascii() and (odd := _NOT_CP932.search(text)):
                return line + text.count("\n", 0, odd.start())
            if not block:
                return None
            line += text.count("\n")


def _may_be_euc(source: Source) -> bool:
    """EUC-JP often decodes as CP932, into nonsense; so does a run of half-width kana as EUC."""
    sample = source.head.decode("cp932", "ignore")
    return bool(_NEITHER_ASCII_NOR_KANA.search(sample)) and not _first_bad_line(source, "euc_jp")
