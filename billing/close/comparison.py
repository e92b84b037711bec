"""An issued bill against its recalculation, line by line."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from billing.rating.lines import StoredLine


class LinePair(NamedTuple):
    label: str
    old: StoredLine | None
    new: StoredLine | None

    @property
    def old_amount(self) -> Decimal:
        return Decimal(self.old["amount"] if self.old else 0)

    @property
    def new_amount(self) -> Decimal:
        return Decimal(self.new["amount"] if self.new else 0)

    @property
    def difference(self) -> Decimal:
        return self.new_amount - self.old_amount


def compare(old: list[StoredLine], new: list[StoredLine]) -> list[LinePair]:
    before, after = _by_label(old), _by_label(new)
    return [LinePair(key[0], before.get(key), after.get(key)) for key in after | before]


def _by_label(lines: list[StoredLine]) -> dict[tuple[str, int], StoredLine]:
    seen: Counter[str] = Counter()
    keyed = {}
    for line in lines:
        seen[line["label"]] += 1
        keyed[line["label"], seen[line["label"]]] = line
    return keyed
