from typing import NamedTuple


class Tally(NamedTuple):
    """What came of a batch."""

    issued: int = 0
    held: int = 0
    flagged: int = 0
    yen: int = 0

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*map(sum, zip(self, other, strict=True)))
