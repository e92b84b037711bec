"""Reads the metering behind a batch of cases."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from billing.rating.case import PastMonth, Period, Series
from common.bulk import id_set
from contracts.models import Contract
from formats.months import add_months, month_of
from metering.calendar import Meter, ReadingCalendar
from metering.models import MonthlyFigure
from metering.queries import Span, peaks_of, slots_of

if TYPE_CHECKING:
    from decimal import Decimal

    from billing.close.cases import Prepared

_MONTHS_BEHIND_BACKUP = 13  # a baseline may be last year's same month


class Figure(NamedTuple):
    kwh: Decimal | None = None
    max_kw: Decimal | None = None
    power_factor: Decimal | None = None
    agreed_on: date | None = None


class Tenancy(NamedTuple):
    contract: int
    customer: int
    start: date
    until: date | None


class UsageReader:
    def __init__(self, prepared: Sequence[Prepared], month: date) -> None:
        self._prepared, self._month = prepared, month
        self._measured = [p for p in prepared if _months_back(p)]
        points = {p.contract.supply_point_id for p in prepared}

        self._figures: dict[tuple[int, date, int | None], Figure] = {}
        self._read_figures(points, month, month)
        self._tenancies: dict[int, list[Tenancy]] = defaultdict(list)
        for point, *tenancy in (
            Contract.objects.filter(supply_point__in=id_set(points))
            .supplied_between(date.min, None)
            .values_list("supply_point", "pk", "customer", "start", "supplied_until")
        ):
            self._tenancies[point].append(Tenancy(*tenancy))  # type: ignore[arg-type]

    def fill(self) -> None:
        self._fill_month()
        self._drop_outgrown_totals()
        if self._measured:
            self._fill_history()

    def _read_figures(self, points: set[int], first: date, last: date) -> None:
        figures = MonthlyFigure.objects.filter(
            supply_point__in=id_set(points), month__range=(first, last)
        )
        for row in figures.values_list("supply_point", "month", "contract", *Figure._fields):
            self._figures[row[:3]] = Figure(*row[3:])

    def _others(self, contract: Contract) -> list[Tenancy]:
        if not contract.pk:  # a quotation looks at the site's usage, whoever had it
            return []
        return [t for t in self._tenancies[contract.supply_point_id] if t.contract != contract.pk]

    def _figure(
        self, contract: Contract, month: date, regular: tuple[date, date]
    ) -> tuple[Figure, bool]:
        """The month's figure, and whether its kWh was left out as another contract's too."""
        point = contract.supply_point_id
        common = self._figures.get((point, month, None), Figure())
        totals = common.kwh is not None or common.max_kw is not None
        shared = (
            totals
            and contract.start < regular[1]
            and any(
                Period.of(month, regular, other.start, other.until)
                for other in self._others(contract)
            )
        )
        if shared:
            common = common._replace(kwh=None, max_kw=None)
        if own := contract.pk and self._figures.get((point, month, contract.pk)):
            return Figure(*(b if a is None else a for a, b in zip(own, common, strict=True))), False  # type: ignore[arg-type]
        return common, shared

    def _fill_month(self) -> None:
        spans, backup_spans = [], []
        for item in self._prepared:
            contract, period = item.contract, item.case.period
            start = period.start
            if contract.backup_meter_id:
                backup_spans.append((item, Span(contract.backup_meter_id, start, period.until)))
            elif contract.backup_kw and item.case.contract.events_of("backup"):
                start = add_months(
                    month_of(start), -max(_MONTHS_BEHIND_BACKUP, _months_back(item) + 1)
                )
            spans.append(Span(contract.supply_point_id, start, period.until))

        for item, span, wh in zip(self._prepared, spans, slots_of(spans), strict=True):
            usage, period = item.case.usage, item.case.period
            regular = period.regular_start, period.reading_date
            figure, item.shares_figure = self._figure(item.contract, self._month, regular)
            usage.kwh, usage.max_kw, usage.power_factor, usage.agreed_on = figure
            usage.wh = Series(span.start, wh)
        backup_slots = slots_of([span for _, span in backup_spans])
        for (item, span), wh in zip(backup_spans, backup_slots, strict=True):
            item.case.usage.backup_wh = Series(span.start, wh)

    def _drop_outgrown_totals(self) -> None:
        """A start or an end entered after the grid's file leaves its totals too many days long."""
        cut = {
            item.contract.supply_point_id: item.case
            for item in self._prepared
            if item.case.usage.kwh is not None
            and not item.case.usage.agreed_on
            and item.case.period.days
            < (item.case.period.reading_date - item.case.period.regular_start).days
        }
        if not cut:
            return
        from_grid = MonthlyFigure.objects.filter(
            supply_point__in=id_set(cut), month=self._month, contract=None, revision__gt=0
        )
        totals = [
            (point, kwh, cut[point])
            for point, kwh in from_grid.values_list("supply_point", "kwh")
            if kwh is not None and kwh == cut[point].usage.kwh
        ]
        spans = [Span(p, c.period.regular_start, c.period.reading_date) for p, _, c in totals]
        for (_, kwh, case), wh in zip(totals, slots_of(spans), strict=True):
            billed = case.usage.wh.between(case.period.start, case.period.until)
            whole, part = (int(slots.clip(0).sum(dtype="int64")) for slots in (wh, billed))
            if abs(kwh * 1000 - whole) < abs(kwh * 1000 - part):
                case.usage.kwh = case.usage.max_kw = None

    def _fill_history(self) -> None:
        points = {item.contract.supply_point_id for item in self._measured}
        depth = max(map(_months_back, self._measured))
        months = [add_months(self._month, -back) for back in range(depth + 1, 0, -1)]
        self._read_figures(points, months[1], months[-1])
        calendar = ReadingCalendar(points, months[0], months[-1])

        unread = []
        for item in self._measured:
            history = self._past_months(item, months[-_months_back(item) - 1 :], calendar)
            item.case.usage.history = history
            unread += [
                (history, at, Span(item.contract.supply_point_id, past.start, past.until))
                for at, past in enumerate(history)
                if past.max_kw is None
            ]
        for (history, at, _), peak in zip(unread, peaks_of([u[2] for u in unread]), strict=True):
            history[at] = history[at]._replace(peak_wh=peak)

    def _past_months(
        self, item: Prepared, months: list[date], calendar: ReadingCalendar
    ) -> list[PastMonth]:
        contract, meter = item.contract, Meter.of(item.contract)
        # Demand from when someone else had the site is not this customer's history.
        moved_in = max(
            (
                other.until
                for other in self._others(contract)
                if other.customer != contract.customer_id
                and other.until
                and other.start < contract.start
            ),
            default=date.min,
        )
        dates = [calendar.reading_date(meter, month) for month in months]
        history = []
        for month, start, until in zip(months[1:], dates, dates[1:], strict=False):
            own = contract.start < until
            if own or start >= moved_in:
                figure, _ = self._figure(contract, month, (start, until))
                first = max(start, contract.start) if own else start
                history.append(PastMonth(month, first, until, own, figure.max_kw, None))
        return history


def _months_back(item: Prepared) -> int:
    rule, contract = item.case.terms.demand, item.case.contract
    if not rule or (contract.size is not None and not contract.events_of("to_measured")):
        return 0
    decreased = bool(contract.events_of("equipment_decrease"))
    return max(rule.history_months, rule.equipment_decrease_months if decreased else 0)
