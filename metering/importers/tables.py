from collections.abc import Iterator
from dataclasses import replace

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.bulk import chunks
from common.importing import UNCHANGED, Column, Records, Row, TableImporter, by_code
from common.importing.base import Fit
from contracts.changes import note_changes
from contracts.importers.columns import CONTRACT, MONTH, READING_DAY, SUPPLY_POINT, one_of, optional
from contracts.models import Area, Contract, SupplyPoint
from formats import dates, values
from formats.faults import Unreadable
from formats.readings import layout_of
from formats.tables import Sheet
from metering.models import MonthlyFigure, ReadingDate

_FIGURES = ("kwh", "max_kw", "power_factor")
_area = one_of(Area, **{area: [str(int(area))] for area in Area.values})


def unknown_supply_point() -> str:
    return _("No contract has this supply point. Check the number, or load its contract first.")


class ReadingDatesImporter(TableImporter):
    kind, title, order = "reading_dates", gettext_lazy("reading calendar"), 50
    permission = "metering.change_readingdate"
    columns = [
        Column("area", "エリア", _area, aliases=["供給エリア", "地域"], example="02"),
        replace(READING_DAY, aliases=["検針日程", "日程"]),
        MONTH,
        Column("date", "検針日", dates.day, aliases=["日付", "reading date"], example="2026-10-13"),
    ]
    key = ["month", "area", "reading_day"]

    def load_rows(self, rows: Iterator[Row]) -> None:
        records = Records(ReadingDate, self.report, note_changes)
        stored = {(d.month, d.area, d.reading_day): d for d in ReadingDate.objects.all()}
        for row in rows:
            old = stored.get((row["month"], row["area"], row["reading_day"]))
            with self.checking(row):
                moved = records.draft(old, row)
                moved.clean()
                records.keep(old, moved)
        records.save()


class MonthlyImporter(TableImporter):
    kind, title, order = "monthly", gettext_lazy("monthly figures"), 70
    permission = "metering.change_monthlyfigure"
    columns = [
        SUPPLY_POINT,
        MONTH,
        Column(
            "kwh",
            "使用電力量",
            values.number,
            required=False,
            aliases=["使用量", "電力量", "月間使用量"],
            example="260",
        ),
        Column(
            "max_kw",
            "最大需要電力",
            values.number,
            required=False,
            aliases=["最大電力", "最大デマンド", "デマンド", "maximum demand"],
        ),
        # A month of no use has no power factor, which some files write as 0.
        Column("power_factor", "力率", lambda cell: values.percent(cell) or None, required=False),
        optional(CONTRACT),
        Column("agreed_on", "協定日", dates.day, required=False, aliases=["合意日"]),
    ]
    key = ["month", "supply_point", "contract"]

    @classmethod
    def fit(cls, sheet: Sheet) -> Fit | None:
        fit = super().fit(sheet)
        return fit if fit and (fit.complete or not layout_of(sheet)) else None

    def load_rows(self, rows: Iterator[Row]) -> None:
        if not self.header.missing and self.header.positions.keys().isdisjoint(_FIGURES):
            cause = _("The file has none of the columns kwh, max_kw and power_factor.")
            raise Unreadable(cause, self.header.number)
        for chunk in chunks(rows, 2000):
            self._store(chunk)

    def _store(self, rows: list[Row]) -> None:
        numbers = {row["supply_point"] for row in rows}
        points = SupplyPoint.objects.in_bulk(numbers, field_name="number")
        contracts = by_code(Contract.objects.all(), (row.get("contract") for row in rows))
        figures = MonthlyFigure.objects.filter(
            supply_point__in=points.values(), month__in={row["month"] for row in rows}
        )
        stored = {(f.supply_point_id, f.month, f.contract_id): f for f in figures}
        records = Records(MonthlyFigure, self.report, note_changes)
        for row in rows:
            point, contract = (
                points.get(row["supply_point"]),
                contracts.get(row.get("contract", "")),
            )
            if not point:
                self.fault(row, "supply_point", unknown_supply_point())
            elif row.get("contract") and not contract:
                self.fault(row, "contract", _("There is no such contract."))
            elif any(row.get(name) is not None for name in _FIGURES):
                old = stored.get((point.pk, row["month"], contract.pk if contract else None))
                # A blank is a figure that this file does not have, not one that it withdraws.
                given = {name: value for name, value in row.items() if value is not None}
                with self.checking(row):
                    figure = records.draft(
                        old, given | {"supply_point": point, "contract": contract}
                    )
                    figure.clean()
                    if old and old.agreed_on and not row.get("agreed_on"):
                        self._spare(old, figure)
                    else:
                        records.keep(old, figure)
        records.save()

    def _spare(self, agreed: MonthlyFigure, figure: MonthlyFigure) -> None:
        self.report.count(UNCHANGED)
        if any(getattr(agreed, name) != getattr(figure, name) for name in _FIGURES):
            self.report.warn(_("%s: the figures agreed with the customer were kept.") % figure)
