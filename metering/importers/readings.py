from collections.abc import Iterable, Iterator
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.bulk import chunks
from common.importing import SheetImporter, Template
from common.importing.base import Fit
from contracts.importers.columns import SUPPLY_POINT
from contracts.models import SupplyPoint
from formats import half_hours, slots
from formats.readings import Layout, layout_of
from formats.readings.layout import DATE
from formats.readings.spool import Piece
from formats.tables import Sheet
from formats.tables.writing import blank_form
from metering.importers.counts import kwh, report_days
from metering.importers.tables import unknown_supply_point
from metering.operations import Day, store_days


class ReadingsImporter(SheetImporter):
    kind, title, order = "readings", gettext_lazy("30-minute readings"), 75
    takes_options = True

    @classmethod
    def fit(cls, sheet: Sheet) -> Fit | None:
        if not (layout := layout_of(sheet)):
            return None
        return Fit(True, len(layout.header.positions) + len(layout.value_columns))

    @classmethod
    def template(cls, *, japanese: bool) -> Template:
        keys = [column.japanese if japanese else column.name for column in (SUPPLY_POINT, DATE)]
        times = [half_hours.start_of(slot) for slot in range(slots.SLOTS_PER_DAY)]
        example = [SUPPLY_POINT.example, "2026-09-10", *["0.25"] * len(times)]
        return Template("xlsx", blank_form([*keys, *times], example))

    def load(self, sheet: Sheet) -> None:
        layout = layout_of(sheet)
        assert layout
        self._points = self._wh = self._missing = self._days = 0
        self._first, self._last = date.max.toordinal(), 0
        pieces = layout.days(
            self.job.options, self.report.add, lambda read: self.job.progress(read / 2)
        )
        self.report.understood(_("Layout"), _(layout.name))
        report_days(self.report, store_days(self._days_to_store(layout, pieces)))
        self._describe(layout)

    def _days_to_store(self, layout: Layout, pieces: Iterable[Piece]) -> Iterator[Day]:
        column = "" if layout.point_at is None else layout.header.heading(SUPPLY_POINT.name)
        expected, previous = self.job.options.supply_point, ""
        for chunk in chunks(pieces, 10_000):
            points = SupplyPoint.objects.filter(number__in={piece.point for piece in chunk})
            ids = dict(points.values_list("number", "pk"))
            for piece in chunk:
                if piece.point != previous:
                    previous = piece.point
                    self._points += 1
                    if piece.point not in ids:
                        self.report.fault(unknown_supply_point(), piece.row, column, piece.point)
                    elif expected and piece.point != expected:
                        cause = _("This is not the supply point that was given, %s.") % expected
                        self.report.fault(cause, piece.row, column, piece.point)
            if not self.report.faults:
                self._tally(chunk)
                self.job.progress(0.5 + self._days / max(layout.piece_count, self._days) / 2)
                yield from (Day(ids[p.point], date.fromordinal(p.day), p.wh) for p in chunk)

    def _tally(self, chunk: list[Piece]) -> None:
        wh = slots.unpack(b"".join(piece.wh for piece in chunk))
        missing = wh == slots.MISSING
        self._wh += int(wh.sum(dtype="int64", where=~missing))
        self._missing += int(missing.sum())
        self._days += len(chunk)
        days = [piece.day for piece in chunk]
        self._first, self._last = min(self._first, *days), max(self._last, *days)

    def _describe(self, layout: Layout) -> None:
        report = self.report
        if report.faults:
            return
        if not self._days:
            report.warn(_("The file holds no readings."))
            return
        report.understood(_("Unit"), layout.unit)
        times = _("Ends of half hours") if layout.times == "end" else _("Starts of half hours")
        report.understood(_("Times"), times)
        report.understood(_("Supply points"), layout.point or f"{self._points:,}")
        first, last = date.fromordinal(self._first), date.fromordinal(self._last)
        report.understood(_("Dates"), f"{first} – {last}")
        report.understood(_("Energy in the file"), kwh(self._wh))
        if self._missing:
            message = _("Half hours without a value: %s. They count as missing, not as zero.")
            report.warn(message % f"{self._missing:,}")
