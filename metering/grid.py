"""Storing the grid's confirmed usage, whose revisions may come in any order."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from common.bulk import chunks
from common.importing import Records, Report
from common.locks import lock
from contracts.changes import note_changes
from contracts.models import Contract, SupplyPoint
from formats import slots
from formats.grid import Usage
from formats.months import add_months
from metering.coverage import BillDays, Bills
from metering.models import MonthlyFigure, PointReadingDate, SetAside
from metering.operations import Day, Stored, store_days

POINTS_A_CHUNK = 500
_FIGURES = ("kwh", "max_kw", "power_factor")


class Delivery(NamedTuple):
    point: SupplyPoint
    usage: Usage
    rank: int  # of its file; 0 if unknown, and then it always applies


def store_usage(deliveries: list[Delivery], report: Report, stored: Stored) -> None:
    lock("readings")
    days = (
        Day(d.point.pk, day, wh, d.rank) for d in deliveries for day, wh in d.usage.days.items()
    )
    store_days(days, stored)
    while deliveries:  # a supply point that comes twice takes a second round
        batch: dict[int, Delivery] = {}
        deliveries = [d for d in deliveries if batch.setdefault(d.point.pk, d) is not d]
        _Figures(list(batch.values()), report).store()


def set_aside(usages: list[Usage], rank: int, file: str) -> None:
    def identity(record: SetAside) -> tuple[object, ...]:
        figures = (getattr(record, name) for name in _FIGURES)
        return record.number, record.month, tuple(record.days), bytes(record.wh), *figures

    held = SetAside.objects.filter(number__in=[usage.point for usage in usages], revision=rank)
    known = set(map(identity, held))
    records = [
        SetAside(
            number=usage.point,
            month=usage.month,
            revision=rank,
            file=file[-255:],
            next_reading=usage.next_reading,
            days=[day.isoformat() for day in usage.days],
            wh=b"".join(usage.days.values()),
            **{name: getattr(usage, name) for name in _FIGURES},
        )
        for usage in usages
    ]
    SetAside.objects.bulk_create([record for record in records if identity(record) not in known])


def pick_up_set_aside(numbers: Iterable[str] | None = None) -> int:
    """Take in what was set aside for supply points that are now ours. Returns how many records."""
    ours = SupplyPoint.objects.values("number") if numbers is None else list(numbers)
    waiting = SetAside.objects.filter(number__in=ours).order_by("pk")
    if not waiting.exists():
        return 0
    with transaction.atomic():
        lock("readings")
        ids = list(waiting.values_list("pk", flat=True))
        for chunk in chunks(ids, POINTS_A_CHUNK):
            records = SetAside.objects.filter(pk__in=chunk).order_by("pk")
            points = SupplyPoint.objects.in_bulk({r.number for r in records}, field_name="number")
            deliveries = [Delivery(points[r.number], _usage_of(r), r.revision) for r in records]
            store_usage(deliveries, Report(), Stored())
            records.delete()
    return len(ids)


def pick_up_for_contract(instance: Contract, created: bool, raw: bool, **signal: Any) -> None:
    if not raw and SetAside.objects.exists():
        pick_up_set_aside(p.number for p in (instance.supply_point, instance.backup_meter) if p)


def _usage_of(record: SetAside) -> Usage:
    packed = map(slots.pack, slots.unpack(bytes(record.wh)))
    return Usage(
        record.number,
        record.month,
        next_reading=record.next_reading,
        days=dict(zip(map(date.fromisoformat, record.days), packed, strict=True)),
        **{name: getattr(record, name) for name in _FIGURES},
    )


class _Figures:
    """The monthly figures and next reading dates of deliveries for distinct supply points."""

    def __init__(self, deliveries: list[Delivery], report: Report) -> None:
        self._deliveries, self._report = deliveries, report
        self._figures = Records(MonthlyFigure, report, note_changes, counted=False)
        self._dates = Records(PointReadingDate, report, note_changes, counted=False)

        ids = [delivery.point.pk for delivery in deliveries]
        months = {delivery.usage.month for delivery in deliveries}
        figures = MonthlyFigure.objects.filter(supply_point__in=ids, month__in=months)
        self._stored = {(f.supply_point_id, f.month, f.contract_id): f for f in figures}
        following = {add_months(month, 1) for month in months}
        dates = PointReadingDate.objects.filter(supply_point__in=ids, month__in=following)
        self._announced = {(d.supply_point_id, d.month): d for d in dates}
        self._bills = Bills(ids, months)

    def store(self) -> None:
        for delivery, contract in map(self._placed, self._deliveries):
            key = delivery.point.pk, delivery.usage.month
            old = self._stored.get((*key, contract.pk if contract else None))
            outdated = old is not None and 0 < delivery.rank < old.revision
            try:
                self._put_figure(delivery, old, contract, outdated=outdated)
            except ValidationError as error:
                causes = " ".join(error.messages)
                self._report.fault(causes, delivery.usage.row, "JP06400", delivery.point)
            self._put_date(delivery, outdated=outdated)
        self._figures.save()
        self._dates.save()

    def _placed(self, delivery: Delivery) -> tuple[Delivery, Contract | None]:
        """Where one tenant follows another, the grid sends each one's days and totals apart."""
        usage = delivery.usage
        bills = self._bills.of(delivery.point, usage.month)
        if len(bills) == 1:
            return self._fitted(delivery, bills[0]), None
        if own := next((bill for bill in bills if usage.days and bill.contains(usage)), None):
            return self._fitted(delivery, own), own.contract
        return delivery, None

    def _fitted(self, delivery: Delivery, bill: BillDays) -> Delivery:
        """Totals win over slots, so those for other days would be billed as this bill's."""
        usage = delivery.usage
        if (usage.kwh is None and usage.max_kw is None) or bill.fits(usage):
            return delivery
        message = _(
            "%(point)s: the file is for %(file)s, but the bill for %(bill)s. Its totals were left "
            "out, and the half-hour values apply. Check the reading date and the contract's dates."
        )
        in_file = f"{min(usage.days)} – {max(usage.days)}"
        self._report.warn(
            message % {"point": usage.point, "file": in_file, "bill": f"{bill.first} – {bill.last}"}
        )
        return delivery._replace(usage=replace(usage, kwh=None, max_kw=None))

    def _put_figure(
        self,
        delivery: Delivery,
        old: MonthlyFigure | None,
        contract: Contract | None,
        *,
        outdated: bool,
    ) -> None:
        point, usage, rank = delivery
        given = {name: value for name in _FIGURES if (value := getattr(usage, name)) is not None}
        common = self._stored.get((point.pk, usage.month, None))
        if any(figure and figure.agreed_on for figure in (old, common)):
            if given:
                self._report.warn(_("%s: the figures agreed with the customer were kept.") % point)
            return
        if old is None:
            if not (given or usage.next_reading or rank % 100):
                return  # nothing to hold, and no earlier revision to hold off
            given |= {"month": usage.month, "contract": contract}
        elif outdated:
            given = {} if old.power_factor else {"power_factor": usage.power_factor}
        elif old.revision and rank != old.revision:
            # Totals from the revision before would win over this one's corrected slots.
            given = {"kwh": None, "max_kw": None} | given
        figure = self._figures.draft(old, given | {"supply_point": point})
        figure.revision = max(figure.revision, rank)
        self._figures.keep(old, figure)

    def _put_date(self, delivery: Delivery, *, outdated: bool) -> None:
        point, usage, _rank = delivery
        month = add_months(usage.month, 1)
        old = self._announced.get((point.pk, month))
        if not usage.next_reading or (outdated and old):
            return
        given = {"supply_point": point, "month": month, "date": usage.next_reading}
        announced = self._dates.draft(old, given)
        try:
            announced.clean()
        except ValidationError:
            message = _("%(point)s: the next reading date, %(day)s, is not in the next month.")
            self._report.warn(message % {"point": point, "day": usage.next_reading})
        else:
            self._dates.keep(old, announced)
