"""A day of half-hour values, packed as 48 little-endian 32-bit integers."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

SLOTS_PER_DAY = 48
MISSING = -1
DTYPE = np.dtype("<i4")
BYTES_PER_DAY = SLOTS_PER_DAY * DTYPE.itemsize

Slots = NDArray[np.int32]


def pack(values: Slots | Iterable[int]) -> bytes:
    packed = np.asarray(values, dtype=DTYPE).tobytes()
    if len(packed) != BYTES_PER_DAY:
        raise ValueError(f"a day has {SLOTS_PER_DAY} slots")
    return packed


def unpack(packed: bytes | bytearray) -> Slots:
    """One row for each packed day."""
    return np.frombuffer(packed, dtype=DTYPE).reshape(-1, SLOTS_PER_DAY)


MISSING_DAY = pack([MISSING] * SLOTS_PER_DAY)
