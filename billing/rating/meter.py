"""From what was metered to the whole kWh and kW that are billed."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from billing.rating.bands import item_masks
from billing.rating.case import HALF_HOUR, Case, start_of
from billing.rating.exact import apportion, round_half_up
from billing.rating.gaps import Gaps
from billing.rating.parts import Part
from formats.slots import MISSING, Slots

_KWH_PER_WH = Decimal("0.001")
_KW_PER_SLOT_WH = Decimal("0.002")


@dataclass(slots=True)
class Bucket:
    """The kWh of one price item in one part."""

    part: Part
    item: str
    kwh: int


def note_missing_slots(code: str, values: Slots, start: date, gaps: Gaps) -> None:
    if (missing := np.flatnonzero(values == MISSING)).size:
        first = start_of(start) + int(missing[0]) * HALF_HOUR
        gaps.note(code, count=missing.size, first=f"{first:%Y-%m-%d %H:%M}")


class Meter:
    def __init__(self, case: Case, gaps: Gaps) -> None:
        self._case, self._gaps = case, gaps
        self._slots = case.usage.wh.between(case.period.start, case.period.until)
        self.complete = bool(self._slots.min() != MISSING)
        loss = case.terms.loss_correction if case.contract.loss_correction else None
        self.loss_factor = 1 + loss.percent / 100 if loss else Decimal(1)
        self.loss_clause = loss.clause if loss else None

    def slots(self, part: Part | None = None) -> Slots:
        """Asking for slots that are incomplete holds the bill."""
        period = self._case.period
        if not self.complete:
            note_missing_slots("readings", self._slots, period.start, self._gaps)
        if not part:
            return self._slots
        return self._slots[(part.start - period.start).days : (part.until - period.start).days]

    def kwh(self, wh: int) -> int:
        return round_half_up(wh * _KWH_PER_WH * self.loss_factor)

    def kw(self, slot_wh: int) -> int:
        return round_half_up(slot_wh * _KW_PER_SLOT_WH * self.loss_factor)

    def corrected(self, figure: Decimal) -> int:
        return round_half_up(figure * self.loss_factor)

    def measure(self, parts: list[Part]) -> tuple[list[Bucket], bool]:
        """The bill's kWh by part and price, and whether nothing at all was used."""
        figure = self._case.usage.kwh
        if figure is not None and not any(part.prices.needs_slots for part in parts):
            return self._share_by_days(self.corrected(figure), parts), figure == 0
        buckets, total = [], 0
        for part in parts:
            for item, wh in self._wh_by_item(part):
                buckets.append(Bucket(part, item, self.kwh(wh)))
                total += wh
        return buckets, total == 0

    def max_kw(self, no_use: bool) -> int:
        figure = self._case.usage.max_kw
        if figure is not None:
            return self.corrected(figure)
        return 0 if no_use else self.kw(int(self.slots().max()))

    def disagreements(self) -> list[dict[str, str]]:
        """Monthly figures that differ from a complete set of slots."""
        usage = self._case.usage
        if not self.complete or (usage.kwh is None and usage.max_kw is None):
            return []
        pairs = (
            ("kWh", usage.kwh, int(self._slots.sum()) * _KWH_PER_WH),
            ("kW", usage.max_kw, int(self._slots.max()) * _KW_PER_SLOT_WH),
        )
        return [
            {"unit": unit, "figure": f"{figure:f}", "slots": f"{from_slots.normalize():f}"}
            for unit, figure, from_slots in pairs
            if figure is not None and round_half_up(figure) != round_half_up(from_slots)
        ]

    def _wh_by_item(self, part: Part) -> list[tuple[str, int]]:
        slots = self.slots(part)
        if part.prices.shape in ("tiers", "market"):
            return [("energy", int(slots.sum()))]
        case = self._case
        masks = item_masks(case.terms, part.prices, case.contract.days_off, part.start, part.until)
        return [(item, int(slots[mask].sum())) for item, mask in masks.items()]

    def _share_by_days(self, kwh: int, parts: list[Part]) -> list[Bucket]:
        terms = self._case.terms
        spans = [
            (part, item, int(mask.sum()))
            for part in parts
            for item, mask in item_masks(terms, part.prices, "", part.start, part.until).items()
        ]
        shares = apportion(kwh, [slots for _, _, slots in spans])
        return [Bucket(part, item, kwh) for (part, item, _), kwh in zip(spans, shares, strict=True)]
