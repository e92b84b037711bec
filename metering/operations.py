"""Storing half-hour readings."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.db import transaction

from common import audit
from common.bulk import chunks, insert_rows
from common.locks import lock
from contracts.models import InputChange
from formats import slots
from formats.half_hours import overlay
from formats.months import add_months, month_of
from metering.models import DayReading, SupersededReading

_DAYS_A_CHUNK = 20_000
_MOST_EXAMPLES = 50


class Day(NamedTuple):
    supply_point_id: int
    day: date
    wh: bytes
    revision: int = 0  # the grid file's rank; 0 for anything else, which always applies


@dataclass
class Stored:
    """How many days were of each kind."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0
    outdated: int = 0
    # A few changed days, each with what it held before.
    examples: list[tuple[Day, bytes]] = field(default_factory=list, compare=False)


@transaction.atomic
def store_days(days: Iterable[Day], stored: Stored | None = None) -> Stored:
    """Store days, keeping the version that each replaces. A missing slot erases nothing."""
    lock("readings")
    stored = stored or Stored()
    earliest: dict[int, date] = {}
    for chunk in chunks(days, _DAYS_A_CHUNK):
        for point, day in _store_chunk(chunk, stored):
            if day < earliest.get(point, date.max):
                earliest[point] = day
    # A moved reading date can put a day on the bill of the month before.
    insert_rows(
        InputChange,
        ["scope", "target", "first_month"],
        [
            (InputChange.Scope.SUPPLY_POINT.value, str(point), add_months(month_of(day), -1))
            for point, day in earliest.items()
        ],
    )
    return stored


def _store_chunk(days: list[Day], stored: Stored) -> list[tuple[int, date]]:
    current = _current(days)
    new: dict[tuple[int, date], Day] = {}
    superseded: list[SupersededReading] = []
    touched: dict[tuple[int, date], DayReading] = {}
    for day in days:
        key = day.supply_point_id, day.day
        if reading := current.get(key):
            if _revise(reading, day, superseded, stored):
                touched[key] = reading
        elif first := new.get(key):
            older, newer = (day, first) if 0 < day.revision < first.revision else (first, day)
            new[key] = newer._replace(wh=overlay(older.wh, newer.wh))
        else:
            new[key] = day
    stored.new += len(new)

    peaks = _peaks([day.wh for day in new.values()])
    insert_rows(
        DayReading,
        ["supply_point", "day", "wh", "revision", "peak_wh", "version"],
        [(*day, peak, 1) for day, peak in zip(new.values(), peaks, strict=True)],
    )
    SupersededReading.objects.bulk_create(superseded, batch_size=1000)
    DayReading.objects.bulk_create(
        touched.values(),
        batch_size=1000,
        update_conflicts=True,
        unique_fields=["supply_point", "day"],
        update_fields=["wh", "revision", "peak_wh", "version"],
    )
    return [*new, *((old.supply_point_id, old.day) for old in superseded)]


def _current(days: list[Day]) -> dict[tuple[int, date], DayReading]:
    wanted: dict[int, set[date]] = defaultdict(set)
    for day in days:
        wanted[day.supply_point_id].add(day.day)
    span = min(day.day for day in days), max(day.day for day in days)
    rows = DayReading.objects.filter(supply_point__in=wanted, day__range=span)
    return {
        (row.supply_point_id, row.day): row
        for row in rows.iterator()
        if row.day in wanted[row.supply_point_id]
    }


def _revise(
    reading: DayReading, day: Day, superseded: list[SupersededReading], stored: Stored
) -> bool:
    """Apply `day` to the stored reading. Returns whether that needs saving."""
    held, rank = bytes(reading.wh), reading.revision
    outdated = 0 < day.revision < rank
    # An older revision only fills gaps, so the result is the same in any order of loading.
    merged = overlay(day.wh, held) if outdated else overlay(held, day.wh)
    reading.revision = max(rank, day.revision)
    if merged == held:
        stored.outdated += outdated
        stored.unchanged += not outdated
        return reading.revision != rank
    superseded.append(
        SupersededReading(
            supply_point_id=day.supply_point_id,
            day=day.day,
            version=reading.version,
            wh=held,
            superseded_by=audit.current_actor(),
        )
    )
    reading.wh, reading.peak_wh, reading.version = merged, _peaks([merged])[0], reading.version + 1
    stored.changed += 1
    if len(stored.examples) < _MOST_EXAMPLES:
        stored.examples.append((day._replace(wh=merged), held))
    return True


def _peaks(packed: list[bytes]) -> list[int | None]:
    grid = slots.unpack(b"".join(packed))
    lows, highs = grid.min(axis=1).tolist(), grid.max(axis=1).tolist()
    return [None if low == slots.MISSING else high for low, high in zip(lows, highs, strict=True)]
