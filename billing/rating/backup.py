"""Backup supply for a customer's own generation (自家発補給電力)."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from billing.rating.bands import item_masks
from billing.rating.base import PowerFactor, monthly_line
from billing.rating.case import HALF_HOUR, Case, Event, start_of
from billing.rating.exact import apportion, round_half_up, to_sen
from billing.rating.gaps import Gaps
from billing.rating.lines import Line, per_kwh
from billing.rating.meter import Bucket, Meter
from billing.rating.parts import Part
from formats.figures import grouped
from formats.holidays import business_day_before
from formats.months import DAY, add_months, month_of
from formats.slots import MISSING, SLOTS_PER_DAY, Slots

Mask = NDArray[np.bool_]

_ENERGY_LABELS = {"backup.inspection": "定期検査時", "backup.accident": "事故時"}


@dataclass(slots=True)
class Backup:
    used: bool = False
    max_kw: int = 0
    kwh_by_part: list[tuple[Part, int]] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)


def main_demand(
    case: Case, meter: Meter, start: date, until: date, metered: int, gaps: Gaps
) -> int:
    """A span's maximum demand without backup's share of a shared meter."""
    contract = case.contract
    if not contract.backup_kw or case.usage.backup_wh or not _windows(case, start, until):
        return metered
    size = case.contract.size_on(until - DAY)
    if size and metered <= size:
        return metered
    slots = _complete(case.usage.wh.between(start, until), start, until, gaps)
    inside = _in_any_window(case, start, until)
    peak_inside, peak_outside = (int(slots[mask].max(initial=0)) for mask in (inside, ~inside))
    # The grid's monthly figure stands for whichever slot was the largest.
    if peak_inside <= peak_outside:
        return metered
    return max(metered - _backup_demand(case, start, until, metered), meter.kw(peak_outside))


def settle_backup(
    case: Case, parts: list[Part], buckets: list[Bucket], meter: Meter, metered_kw: int, gaps: Gaps
) -> Backup:
    """Backup's use and energy lines. What it took from a shared meter leaves the `buckets`."""
    period = case.period
    if case.usage.backup_wh:
        slots = case.usage.backup_wh.between(period.start, period.until)
        return _on_own_meter(
            case, parts, _complete(slots, period.start, period.until, gaps), meter, gaps
        )
    windows = _windows(case, period.start, period.until)
    if not windows or metered_kw <= parts[-1].size:
        return Backup()

    inside = _in_any_window(case, period.start, period.until)
    peak, overall = int(meter.slots()[inside].max()), int(meter.slots().max())
    window_kw = metered_kw if peak == overall else meter.kw(peak)
    backup = Backup(True, _backup_demand(case, period.start, period.until, window_kw))
    counted = np.zeros_like(inside)
    for window in windows:
        mask = _mask(window, period.start, period.until) & ~counted
        counted |= mask
        for part in parts:
            own = [bucket for bucket in buckets if bucket.part is part]
            rows = slice((part.start - period.start).days, (part.until - period.start).days)
            if mask[rows].any():
                _take_from_main(case, backup, window, mask[rows], own, meter, gaps)
    return backup


def backup_base_line(case: Case, part: Part, used: bool, factor: PowerFactor, gaps: Gaps) -> Line:
    assert case.terms.backup
    label = f"自家発補給 基本料金（{'使用' if used else '未使用'}月）"
    price = part.price("backup.used" if used else "backup.unused", gaps)
    clause, kw = case.terms.backup.clause, case.contract.backup_kw
    factor = factor if used else PowerFactor()
    return monthly_line(case, part, "backup_base", label, clause, price, kw, "kW", factor)


def _on_own_meter(case: Case, parts: list[Part], slots: Slots, meter: Meter, gaps: Gaps) -> Backup:
    period = case.period
    backup = Backup(bool(slots.any()), meter.kw(int(slots.max())))
    inspection = np.zeros(slots.shape, np.bool_)
    for window in _windows(case, period.start, period.until):
        if _price_item(case, window) == "backup.inspection":
            inspection |= _mask(window, period.start, period.until)
    for part in parts:
        rows = slice((part.start - period.start).days, (part.until - period.start).days)
        for item, mask in (("backup.inspection", inspection), ("backup.accident", ~inspection)):
            _add_energy(
                case, backup, part, item, meter.kwh(int(slots[rows][mask[rows]].sum())), "", gaps
            )
    return backup


def _take_from_main(
    case: Case,
    backup: Backup,
    window: Event,
    mask: Mask,
    buckets: list[Bucket],
    meter: Meter,
    gaps: Gaps,
) -> None:
    part = buckets[0].part
    slots = meter.slots(part)
    bands = _bands(case, part, part.start, part.until)
    baselines = _baselines(case, part, window, [b for b in bands if (bands[b] & mask).any()], gaps)
    above = [
        (day * 24 + slot // 2, int(slots[day, slot]) - baseline)
        for band, baseline in baselines.items()
        for day, slot in np.argwhere(bands[band] & mask).tolist()
    ]
    by_hour: dict[int, Fraction] = {}
    for hour, wh in above:
        key = hour if case.contract.backup_by_hour else 0
        by_hour[key] = by_hour.get(key, Fraction(0)) + wh
    loss, hours = Fraction(meter.loss_factor), Fraction(int(mask.sum()), 2)
    over_baseline = sum(max(wh, Fraction(0)) for wh in by_hour.values()) * loss / 1000
    kwh = min(round_half_up(min(over_baseline, backup.max_kw * hours)), sum(b.kwh for b in buckets))
    if not kwh:
        return

    items = item_masks(case.terms, part.prices, case.contract.days_off, part.start, part.until)
    weights = [int(slots[items[bucket.item] & mask].sum()) for bucket in buckets]
    for bucket, taken in zip(buckets, apportion(kwh, weights), strict=True):
        bucket.kwh -= taken
    baseline_kw = "・".join(grouped(to_sen(wh * loss / 500)) for wh in baselines.values())
    note = (
        f"（{window.start.month}/{window.start.day} {grouped(to_sen(hours))}時間の計量 "
        f"{meter.kwh(int(slots[mask].sum())):,} kWh、基準の電力 {baseline_kw} kW）"
    )
    _add_energy(case, backup, part, _price_item(case, window), kwh, note, gaps)


def _add_energy(
    case: Case, backup: Backup, part: Part, item: str, kwh: int, note: str, gaps: Gaps
) -> None:
    if kwh and (rule := case.terms.backup):
        label = f"自家発補給 電力量料金（{_ENERGY_LABELS[item]}）{part.suffix}"
        price = part.price(item, gaps)
        backup.lines.append(per_kwh("backup_energy", label, kwh, price, rule.clause, note))
        backup.kwh_by_part.append((part, kwh))


def _bands(case: Case, part: Part, start: date, until: date) -> dict[str, Mask]:
    """The plan's time bands. Seasons are not times of day, so they share a baseline."""
    if part.prices.shape != "bands":
        return {"": np.ones(((until - start).days, SLOTS_PER_DAY), np.bool_)}
    bands: dict[str, Mask] = {}
    masks = item_masks(case.terms, part.prices, case.contract.days_off, start, until)
    for item, mask in masks.items():
        band = item.removesuffix("_summer")
        bands[band] = bands[band] | mask if band in bands else mask
    return bands


def _baselines(
    case: Case, part: Part, window: Event, wanted: list[str], gaps: Gaps
) -> dict[str, Fraction]:
    """The average Wh a slot in each band, leaving out earlier uses of backup."""
    day, month = window.day, month_of(window.day)
    start, until = {
        "previous_3_days": (day - 3 * DAY, day),
        "previous_month": (add_months(month, -1), month),
        "previous_3_months": (add_months(month, -3), month),
        "same_month_last_year": (add_months(month, -12), add_months(month, -11)),
    }[case.contract.backup_baseline]
    slots = _complete(case.usage.wh.between(start, until), start, until, gaps)
    ordinary, bands = ~_in_any_window(case, start, until), _bands(case, part, start, until)
    baselines = {}
    for band in wanted:
        # A band that those days did not have, such as peak in June, takes the same hours.
        mask = bands.get(band, np.False_) & ordinary
        if not mask.any():
            mask = _bands(case, part, part.start, part.until)[band].any(axis=0) & ordinary
        if not mask.any():
            gaps.note("backup_readings", first=start, last=until - DAY)
        baselines[band] = Fraction(int(slots[mask].sum()), int(mask.sum()) or 1)
    return baselines


def _backup_demand(case: Case, start: date, until: date, window_kw: int) -> int:
    """Backup's contract power, or more if demand went above main and backup together."""
    kw, size = case.contract.backup_kw or 0, case.contract.size_on(until - DAY)
    if not size or window_kw <= size + kw:
        return kw
    if any(start <= event.day < until for event in case.contract.events_of("backup_overrun")):
        return window_kw - int(size)
    return window_kw - round_half_up(Fraction(window_kw * size) / Fraction(size + kw))


def _price_item(case: Case, window: Event) -> str:
    assert case.terms.backup
    deadline = start_of(business_day_before(window.day))
    deadline += timedelta(hours=case.terms.backup.notice_hour)
    in_time = window.noticed_at and window.noticed_at <= deadline
    return "backup.inspection" if in_time else "backup.accident"


def _complete(slots: Slots, start: date, until: date, gaps: Gaps) -> Slots:
    if slots.min() == MISSING:
        gaps.note("backup_readings", first=start, last=until - DAY)
    return slots


def _windows(case: Case, start: date, until: date) -> list[Event]:
    uses = case.contract.events_of("backup")
    return [use for use in uses if use.end and use.end > start_of(start) and use.day < until]


def _mask(window: Event, start: date, until: date) -> Mask:
    """The slots that a use of backup touches."""
    assert window.end
    mask = np.zeros((until - start).days * SLOTS_PER_DAY, np.bool_)
    first = (window.start - start_of(start)) // HALF_HOUR
    after = -((start_of(start) - window.end) // HALF_HOUR)
    mask[max(first, 0) : after] = True
    return mask.reshape(-1, SLOTS_PER_DAY)


def _in_any_window(case: Case, start: date, until: date) -> Mask:
    mask = np.zeros(((until - start).days, SLOTS_PER_DAY), np.bool_)
    for window in _windows(case, start, until):
        mask |= _mask(window, start, until)
    return mask
