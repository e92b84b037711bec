"""Spotting card numbers, so that none is ever stored."""

import re

from django.utils.translation import gettext_lazy as _

from formats.values import narrow

NO_CARD_NUMBERS = _(
    "This looks like a card number, which must never be stored. "
    "Remove it, or leave only its last four digits."
)
_BRANDS = re.compile(
    r"4(\d{12}|\d{15}|\d{18})"  # Visa
    r"|(5[1-5]|2[2-7])\d{14}"  # Mastercard
    r"|3[47]\d{13}"  # American Express
    r"|3[0689]\d{12}(\d\d)?"  # Diners Club
    r"|(35|60|62|64|65)\d{14,17}"  # JCB, Discover, UnionPay
)
_DIGITS_IN_GROUPS = re.compile(r"\d+(?:[ .\-ー]\d+)*", re.ASCII)
_SHORTEST, _LONGEST = 13, 19
_MOST_GROUPS = 5
_SUPPLY_POINT = 22


def holds_card_number(text: str) -> bool:
    """A brand's prefix and length with a valid check digit, whole or in groups."""
    if len(text) < _SHORTEST:
        return False
    for run in _DIGITS_IN_GROUPS.findall(narrow(text)):
        groups = re.findall(r"\d+", run)
        if len("".join(groups)) == _SUPPLY_POINT and run.startswith(("0", "10")):
            continue
        for first in range(len(groups)):  # an expiry date or another code may adjoin it
            for count in range(1, _MOST_GROUPS + 1):
                digits = "".join(groups[first : first + count])
                if len(digits) <= _LONGEST and _BRANDS.fullmatch(digits) and _passes_luhn(digits):
                    return True
    return False


def _passes_luhn(digits: str) -> bool:
    weighted = (int(digit) * (1 + at % 2) for at, digit in enumerate(reversed(digits)))
    return sum(sum(divmod(value, 10)) for value in weighted) % 10 == 0
