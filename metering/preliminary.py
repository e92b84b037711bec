"""Preliminary values (速報値): shown until the confirmed ones come, and never billed."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from common.bulk import chunks
from common.locks import lock
from formats import half_hours, slots
from metering.models import PreliminaryDay
from metering.operations import Day, Stored
from metering.queries import slots_between


class Shown(NamedTuple):
    wh: slots.Slots  # a row a day
    preliminary: NDArray[np.bool_]  # for each day, whether any of it is


def slots_to_show(supply_point_id: int, start: date, until: date) -> Shown:
    """Confirmed readings, with preliminary ones in their gaps."""
    confirmed = slots_between(supply_point_id, start, until)
    wh = confirmed.copy()
    days = PreliminaryDay.objects.filter(
        supply_point=supply_point_id, day__gte=start, day__lt=until
    )
    for day, packed in days.values_list("day", "wh"):
        row = wh[(day - start).days]
        row[:] = np.where(row == slots.MISSING, slots.unpack(bytes(packed))[0], row)
    return Shown(wh, (wh != confirmed).any(axis=1))


def store_preliminary(days: Iterable[Day], stored: Stored) -> None:
    lock("preliminary readings")
    for chunk in chunks(days, 2000):
        held = PreliminaryDay.objects.filter(
            supply_point__in={day.supply_point_id for day in chunk},
            day__in={day.day for day in chunk},
        )
        current = {(row.supply_point_id, row.day): row for row in held}
        written = {}
        for point, day, wh, revision in chunk:
            if old := current.get((point, day)):
                before, outdated = bytes(old.wh), 0 < revision < old.revision
                wh = half_hours.overlay(wh, before) if outdated else half_hours.overlay(before, wh)
                revision = max(revision, old.revision)
                stored.changed += wh != before
                stored.unchanged += wh == before
            else:
                stored.new += 1
            row = PreliminaryDay(supply_point_id=point, day=day, wh=wh, revision=revision)
            current[point, day] = written[point, day] = row
        PreliminaryDay.objects.bulk_create(
            written.values(),
            update_conflicts=True,
            unique_fields=["supply_point", "day"],
            update_fields=["wh", "revision"],
        )


def forget_preliminary(before: date) -> int:
    return PreliminaryDay.objects.filter(day__lt=before).delete()[0]
