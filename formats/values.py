"""Cells as people write them. Each parser takes text that is not blank, or raises `BadValue`."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal

from formats.faults import BadValue
from formats.i18n import gettext as _

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")
_LINE_BREAKS = re.compile(r"\s*[\t\n\v\f\r]\s*")
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+\-@\d].*)""", re.DOTALL)
_NUMBER = re.compile(
    r"(?P<sign>[-+▲△]?)[¥\\]?(?P<late_sign>[-▲△]?)"
    r"(?P<digits>(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?P<exponent>e[-+]?\d{1,2})?"
    r"(?P<unit>円(?:/\w+)?|yen|jpy|kwh|kw|kva|a|%|日)?",
    re.ASCII,
)
_EXPONENT = re.compile(r"\d(\.\d+)?e\+\d+", re.IGNORECASE)
_MOST_DIGITS = 15  # what a spreadsheet keeps; anything beyond is its floating-point noise
_YES = {"yes", "y", "true", "1", "有", "有り", "あり", "はい", "要", "する", "○", "〇", "◯", "✓"}
_NO = {"no", "n", "false", "0", "無", "無し", "なし", "いいえ", "不要", "しない", "×", "-"}


def trimmed(cell: str) -> str:
    """Without the padding, and the `="…"` or apostrophe that keeps a cell text in Excel."""
    cell = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    if cell.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        return (kept[1] or kept[2] or "").strip()
    return cell


def narrow(cell: str) -> str:
    """In ordinary width, with every dash a hyphen."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_DASHES)


def folded(cell: str) -> str:
    """One spelling for all cases, widths and spacings of a word."""
    return re.sub(r"[\s_\-・.*※]", "", narrow(trimmed(cell)).casefold())


def text(cell: str) -> str:
    """Kept as written, on one line. Names must not be normalised: 﨑 and 神 would change."""
    if cell.isprintable():
        return cell
    if _CONTROL.search(cell):
        raise BadValue(_("This holds a control character. Type it again."))
    return _LINE_BREAKS.sub(" ", cell).replace("\xa0", " ").translate(_INVISIBLE)


def code(cell: str) -> str:
    cell = narrow(text(cell))
    if _EXPONENT.fullmatch(cell):
        raise _destroyed()
    return cell


def number(cell: str) -> Decimal:
    plain = re.sub(r"(?<!\d) | (?!\d)", "", narrow(cell)).lower()
    bracketed = plain.startswith("(") and plain.endswith(")")  # an accountant's minus
    found = _NUMBER.fullmatch(plain[1:-1] if bracketed else plain) if len(plain) < 60 else None
    if not found or bool(found["sign"]) + bool(found["late_sign"]) + bracketed > 1:
        if re.fullmatch(r"-?[\d.]+,\d+", plain):
            raise BadValue(_("Write decimals with a point, as 1234.5, not with a comma."))
        raise BadValue(_("This is not a number."))
    value = Decimal(found["digits"].replace(",", "") + (found["exponent"] or ""))
    if value.adjusted() >= _MOST_DIGITS:
        raise BadValue(_("This number is too large."))
    if len(value.as_tuple().digits) > _MOST_DIGITS:
        value = Decimal(f"{value:.{_MOST_DIGITS}g}").normalize()
    negative = bracketed or found["late_sign"] or found["sign"] not in ("", "+")
    return -value if negative else value


def integer(cell: str) -> int:
    value = number(cell)
    if value != value.to_integral_value():
        raise BadValue(_("This must be a whole number."))
    return int(value)


def percent(cell: str) -> Decimal:
    value = number(cell)
    if 0 < value < 1 and "%" not in narrow(cell):  # a cell that Excel shows as 80% holds 0.8
        raise BadValue(_("Write a percentage as 80, not as 0.8. If it is below 1, write 0.8%."))
    return value


def flag(cell: str) -> bool:
    word = narrow(cell).casefold()
    if word not in _YES and word not in _NO:
        raise BadValue(_("Write yes (有), or no (無), or leave it empty."))
    return word in _YES


def choice(words: Mapping[str, Iterable[str]]) -> Callable[[str], str]:
    """A parser for one of `words`' keys, which may also be written as any of its other words."""
    meanings = {folded(word): key for key, others in words.items() for word in (*others, key)}
    offered = ", ".join(
        f"{key} ({first})" if (first := next(iter(others), "")) else key
        for key, others in words.items()
    )

    def parse(cell: str) -> str:
        if (key := meanings.get(folded(cell))) is None:
            raise BadValue(_("Use one of: %s.") % offered)
        return key

    return parse


def supply_point(cell: str) -> str:
    digits = re.sub(r"[\s\-ー]", "", code(cell))
    if re.fullmatch(r"[1-9][0-9]{20}", digits):
        if digits.endswith("000000"):  # rounded to 15 digits, then written out in full
            raise _destroyed()
        if not digits.startswith("10"):  # which could be Okinawa's, a digit short
            digits = f"0{digits}"
    if not re.fullmatch(r"(0[1-9]|10)[0-9]{20}", digits):
        raise BadValue(_("A supply point number has 22 digits and begins with its area, 01 to 10."))
    return digits


def postal_code(cell: str) -> str:
    found = re.fullmatch(r"〒? ?([0-9]{3})[-ー ]?([0-9]{4})|([0-9]{6})", narrow(cell))
    if not found:
        raise BadValue(_("Write it as 123-4567."))
    return f"0{found[3][:2]}-{found[3][2:]}" if found[3] else f"{found[1]}-{found[2]}"


def phone(cell: str) -> str:
    written = code(cell).replace("ー", "-")
    return f"0{written}" if re.fullmatch(r"[1-9][0-9]{8,9}", written) else written


def _destroyed() -> BadValue:
    return BadValue(
        _(
            "Excel took this for a number and lost its last digits. Format the column as text "
            "(文字列) and enter it again from the original."
        )
    )
