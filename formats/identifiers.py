"""Numbers and names as Japanese business writes them, and a form of them fit for searching."""

import re
import unicodedata

import jaconv

_SEPARATORS = re.compile(r"[\s\-‐‑‒–—―−・()]")


def registration_number_adds_up(number: str) -> bool:
    """Whether a qualified-invoice number has a company's check digit. A sole trader's may not."""
    if not re.fullmatch(r"T[0-9]{13}", number):
        return False
    weighted = sum(int(digit) * (1 + at % 2) for at, digit in enumerate(reversed(number[2:])))
    return int(number[1]) == 9 - weighted % 9


def search_form(text: str) -> str:
    """One spelling for all widths, cases and kana, without spaces or hyphens."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return _SEPARATORS.sub("", jaconv.hira2kata(folded))


_COMPANY_FORMS = re.compile(
    r"会社|法人|組合|\([株有同医福学]\)|協会|財団|工場|商店|商会|病院|学園|役所|役場|\b(inc|ltd|llc|corp)\b"
)


def looks_like_company(name: str) -> bool:
    return bool(_COMPANY_FORMS.search(unicodedata.normalize("NFKC", name).casefold()))
