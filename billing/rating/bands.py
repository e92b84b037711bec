"""Which energy price each half hour takes."""

from datetime import date
from functools import lru_cache
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from contracts.pricelist import PriceList
from contracts.terms import Terms
from contracts.terms.charging import Energy, Weekday, Window
from formats.holidays import is_national_holiday
from formats.months import DAY
from formats.slots import SLOTS_PER_DAY

Masks = dict[str, NDArray[np.bool_]]  # by price item, a row a day; items with no slot are absent

_WEEKDAYS = get_args(Weekday)
_SEASON_LABELS = {"energy.summer": "夏季", "energy.other": "その他季"}


def item_masks(terms: Terms, prices: PriceList, days_off: str, start: date, until: date) -> Masks:
    if prices.shape == "seasons":
        return _season_masks(terms.energy, start, until)
    if prices.shape == "bands" and (bands := terms.bands):
        priced_apart = frozenset(item for item in prices.prices if item.endswith("_summer"))
        calendar = bands.weekdays_off, bands.national_holidays_off, days_off
        return _band_masks(
            terms.energy, bands.windows, bands.rest, calendar, priced_apart, start, until
        )
    return {"energy": np.ones(((until - start).days, SLOTS_PER_DAY), np.bool_)}


def item_label(terms: Terms, item: str) -> str:
    if item in _SEASON_LABELS or not terms.bands:
        return _SEASON_LABELS.get(item, "")
    band, _, season = item.removeprefix("energy.").partition("_")
    return terms.bands.labels.get(band, "") + ("・夏季" if season else "")


def _days(start: date, until: date) -> list[date]:
    return [start + offset * DAY for offset in range((until - start).days)]


def _masks(rows: list[list[str]]) -> Masks:
    grid = np.array(rows)
    return {item: grid == item for item in dict.fromkeys(grid.ravel().tolist())}


@lru_cache(maxsize=512)
def _season_masks(energy: Energy, start: date, until: date) -> Masks:
    items = (
        "energy.summer" if energy.is_summer(d) else "energy.other" for d in _days(start, until)
    )
    return _masks([[item] * SLOTS_PER_DAY for item in items])


@lru_cache(maxsize=2048)
def _band_masks(
    energy: Energy,
    windows: tuple[Window, ...],
    rest: str,
    calendar: tuple[tuple[str, ...], bool, str],
    priced_apart: frozenset[str],
    start: date,
    until: date,
) -> Masks:
    weekdays_off, national_holidays_off, own_days_off = calendar

    def item(band: str, summer: bool) -> str:
        apart = summer and f"energy.{band}_summer" in priced_apart
        return f"energy.{band}_summer" if apart else f"energy.{band}"

    rows = []
    for day in _days(start, until):
        summer = energy.is_summer(day)
        row = [item(rest, summer)] * SLOTS_PER_DAY
        off = (
            _WEEKDAYS[day.weekday()] in weekdays_off
            or (national_holidays_off and is_national_holiday(day))
            or f"{day:%m-%d}" in own_days_off.split()
        )
        for window in () if off else reversed(windows):
            if summer or not window.summer_only:
                slots = window.slots
                row[slots.start : slots.stop] = [item(window.band, summer)] * len(slots)
        rows.append(row)

    masks = _masks(rows)
    bands = [*(window.band for window in windows), rest]
    in_order = dict.fromkeys(item(band, summer) for band in bands for summer in (True, False))
    return {name: masks[name] for name in in_order if name in masks}
