"""A day's half hours as files name them, and merging two accounts of one day."""

import numpy as np

from formats import slots, values
from formats.faults import BadValue
from formats.i18n import gettext as _


def from_code(cell: str) -> int:
    """The slot that a 時刻コード, 1 to 48, names."""
    code = values.integer(cell)
    if not 1 <= code <= slots.SLOTS_PER_DAY:
        raise BadValue(_("A slot code is 1 to 48."))
    return code - 1


def start_of(slot: int) -> str:
    return f"{slot // 2:02}:{slot % 2 * 30:02}"


def overlay(under: bytes, over: bytes) -> bytes:
    """`over`, with its missing slots taken from `under`."""
    if under == over:
        return over
    top = slots.unpack(over)
    return slots.pack(np.where(top == slots.MISSING, slots.unpack(under), top))


def differences(old: bytes, new: bytes) -> list[tuple[int, int, int]]:
    """Each slot that differs, with its two values."""
    pairs = enumerate(zip(*slots.unpack(old + new).tolist(), strict=True))
    return [(slot, before, after) for slot, (before, after) in pairs if before != after]
