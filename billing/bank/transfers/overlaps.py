"""Telling a statement's new lines from those that an earlier file has already told of.

No field identifies a transfer: 照会番号 is optional, and types 01 and 03 number differently. So
lines are paired one to one with stored transfers of the same account, day and amount. Two lines
alike in one file are two transfers.
"""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from billing.bank.models import Transfer
from formats.zengin import kana

Slot = tuple[str, date, int, bool]

# What a second file may add to a stored transfer.
COMPLETED = ("payer_code", "payer_name", "payer_bank", "edi", "memo")


class Sorted(NamedTuple):
    new: list[Transfer]  # unsaved. Those that may yet be repeats have that `doubt`
    known: list[Transfer]  # stored, and brought up to date in memory


def sort_out(lines: list[Transfer], kind: str) -> Sorted:
    """`lines` are one statement's, each with its `inquiries` holding only this `kind` of file."""
    if not lines:
        return Sorted([], [])
    days = [line.booked_on for line in lines]
    stored = Transfer.objects.filter(
        account=lines[0].account, booked_on__range=(min(days), max(days))
    )
    unpaired: dict[Slot, list[Transfer]] = defaultdict(list)
    for transfer in stored.order_by("pk"):
        unpaired[_slot(transfer)].append(transfer)

    pairs = []
    for is_same in (_same_number, _same_payer, _nameless_in_one):
        left = []
        for line in lines:
            alike = unpaired[_slot(line)]
            if twin := next((t for t in alike if is_same(line, t, kind)), None):
                alike.remove(twin)
                pairs.append((line, twin))
            else:
                left.append(line)
        lines = left

    found = Sorted(lines, [])
    for line in found.new:
        if any(_may_be_same(line, transfer, kind) for transfer in unpaired[_slot(line)]):
            line.doubt = Transfer.Doubt.REPEAT
    # A file that leaves out some of a day's transfers continues that day and does not repeat it,
    # so a line without a number that looks the same may be a second transfer.
    continued = {t.booked_on for ts in unpaired.values() for t in ts if _told_by(t, kind)}
    for line, twin in pairs:
        if line.booked_on in continued and kind in twin.inquiries and not line.inquiries[kind]:
            line.doubt = Transfer.Doubt.REPEAT
            found.new.append(line)
        else:
            _complete(twin, line, kind)
            found.known.append(twin)
    return found


def _slot(transfer: Transfer) -> Slot:
    return transfer.account, transfer.booked_on, transfer.amount, transfer.is_cancellation


def _name(transfer: Transfer) -> str:
    return kana.bank_kana(transfer.payer_name).replace(" ", "")


def _is_dismissed_repeat(transfer: Transfer) -> bool:
    return (transfer.state, transfer.doubt) == (Transfer.State.IGNORED, Transfer.Doubt.REPEAT)


def _told_by(transfer: Transfer, kind: str) -> bool:
    return kind in transfer.inquiries and not _is_dismissed_repeat(transfer)


def _same_number(line: Transfer, stored: Transfer, kind: str) -> bool:
    number = line.inquiries[kind]
    return bool(number) and stored.inquiries.get(kind) == number and _name(line) == _name(stored)


def _same_payer(line: Transfer, stored: Transfer, kind: str) -> bool:
    return _name(line) == _name(stored) and _nothing_differs(line, stored, kind)


def _nameless_in_one(line: Transfer, stored: Transfer, kind: str) -> bool:
    """Type 03 need not name the payer."""
    nameless = not (line.payer_name and stored.payer_name)
    other_type = bool(stored.inquiries.keys() - {kind})
    return nameless and other_type and _nothing_differs(line, stored, kind)


def _nothing_differs(line: Transfer, stored: Transfer, kind: str) -> bool:
    pairs = (
        (line.inquiries[kind], stored.inquiries.get(kind)),
        (line.payer_code, stored.payer_code),
        (line.edi, stored.edi),
    )
    return not (_is_dismissed_repeat(stored) or any(a and b and a != b for a, b in pairs))


def _may_be_same(line: Transfer, stored: Transfer, kind: str) -> bool:
    """A bank may number afresh in every file, or write a name otherwise in the other type."""
    alike = kind not in stored.inquiries or _name(line) == _name(stored)
    return alike and not _is_dismissed_repeat(stored)


def _complete(stored: Transfer, line: Transfer, kind: str) -> None:
    stored.inquiries[kind] = stored.inquiries.get(kind) or line.inquiries[kind]
    for field in COMPLETED:
        setattr(stored, field, getattr(stored, field) or getattr(line, field))
