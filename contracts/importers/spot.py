"""JEPX's spot summary: a row for each half hour, with a price for each area."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit
from common.importing import CHANGED, NEW, UNCHANGED, Column, Row, TableImporter
from common.importing.base import Fit
from common.models import AuditEntry
from contracts.changes import note_changes
from contracts.models import SpotPrices
from formats import dates, half_hours, slots, values
from formats.faults import BadValue
from formats.tables import Sheet

_AREAS = {
    "01": ("hokkaido", "北海道"),
    "02": ("tohoku", "東北"),
    "03": ("tokyo", "東京"),
    "04": ("chubu", "中部"),
    "05": ("hokuriku", "北陸"),
    "06": ("kansai", "関西"),
    "07": ("chugoku", "中国"),
    "08": ("shikoku", "四国"),
    "09": ("kyushu", "九州"),
}
_MOST_SEN = 1_000_000


def _sen(cell: str) -> int:
    sen = values.number(cell) * 100
    if not 0 <= sen < _MOST_SEN or sen % 1:
        raise BadValue(_("A spot price is yen to two decimals, and not negative."))
    return int(sen)


def _yen(sen: int) -> str:
    return "" if sen == slots.MISSING else f"{sen // 100}.{sen % 100:02}"


class SpotImporter(TableImporter):
    kind, title, order = "spot_prices", gettext_lazy("JEPX spot prices"), 64
    columns = [
        Column("date", "受渡日", dates.day, aliases=["年月日", "日付"], example="2026-09-01"),
        Column(
            "slot", "時刻コード", half_hours.from_code, aliases=["コマ", "time code"], example="1"
        ),
        *(
            Column(
                name, f"エリアプライス{word}", _sen, required=False, aliases=[word], example="9.50"
            )
            for name, word in _AREAS.values()
        ),
    ]
    key = ["slot", "date"]

    @classmethod
    def fit(cls, sheet: Sheet) -> Fit | None:
        fit = super().fit(sheet)
        return fit if fit and fit.columns > 2 else None

    def load_rows(self, rows: Iterator[Row]) -> None:
        days: dict[tuple[str, date], list[int]] = defaultdict(
            lambda: [slots.MISSING] * slots.SLOTS_PER_DAY
        )
        for row in rows:
            for area, (name, _word) in _AREAS.items():
                if row.get(name) is not None:
                    days[area, row["date"]][row["slot"]] = row[name]
        if days:
            span = min(day for _area, day in days), max(day for _area, day in days)
            self.report.understood(_("Dates"), "{} – {}".format(*span))
            self._store(days, span)

    def _store(self, days: dict[tuple[str, date], list[int]], span: tuple[date, date]) -> None:
        stored = {(s.area, s.day): s for s in SpotPrices.objects.filter(day__range=span)}
        written, entries = [], []
        for (area, day), sen in days.items():
            old = stored.get((area, day))
            held = bytes(old.sen) if old else slots.MISSING_DAY
            merged = half_hours.overlay(held, slots.pack(sen))
            self.report.count(UNCHANGED if merged == held else CHANGED if old else NEW)
            if merged == held:
                continue
            written.append(SpotPrices(area=area, day=day, sen=merged))
            if old:
                changes = _differences(held, merged)
                entries.append(audit.entry(audit.CHANGED, old, changes))
                for time, pair in changes.items():
                    self.report.change(old, time, *pair)
        SpotPrices.objects.bulk_create(
            written,
            batch_size=1000,
            update_conflicts=True,
            unique_fields=["day", "area"],
            update_fields=["sen"],
        )
        AuditEntry.objects.bulk_create(entries, batch_size=1000)
        note_changes(written)


def _differences(old: bytes, new: bytes) -> dict[str, list[str]]:
    changed = half_hours.differences(old, new)
    return {half_hours.start_of(slot): [_yen(was), _yen(now)] for slot, was, now in changed}
