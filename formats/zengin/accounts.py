"""Bank accounts, and ゆうちょ's 記号 and 番号 as one."""

import re
from typing import NamedTuple

from formats.i18n import gettext as _
from formats.zengin.records import ZenginError

YUCHO = "9900"
ORDINARY, CURRENT = "1", "2"


class Account(NamedTuple):
    bank: str
    branch: str
    type: str
    number: str


def yucho_account(symbol: str, number: str, *, middle_digits: bool = False) -> Account:
    """The branch and number by which other banks know a ゆうちょ account.

    With `middle_digits` the branch is the middle of the 記号, as direct debits may want it.
    """
    if not re.fullmatch(r"[01][0-9]{4}", symbol):
        raise ZenginError(_("A Japan Post Bank symbol has five digits and begins with 0 or 1."))
    if symbol[0] == "1":
        if not re.fullmatch(r"[0-9]{1,7}1", number):
            raise ZenginError(_("With this symbol, the number has up to 8 digits and ends in 1."))
        last, kind, number = "8", ORDINARY, number[:-1]
    else:
        if not re.fullmatch(r"0*[0-9]{1,7}", number):
            raise ZenginError(_("With this symbol, the number has up to 7 digits."))
        last, kind = "9", CURRENT
    branch = symbol[1:4] if middle_digits else symbol[1:3] + last
    return Account(YUCHO, branch, kind, f"{int(number):07}")
