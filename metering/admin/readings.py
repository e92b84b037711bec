"""A supply point's 30-minute readings, with the versions that each day has had."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Max
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.charts import HALF_HOURS, Bar, bar_chart
from common.staff import (
    Badge,
    Blocks,
    Button,
    Buttons,
    Card,
    Link,
    Menu,
    Noted,
    Notice,
    Page,
    Section,
    SideBySide,
    Table,
    panel,
    pick,
    record_url,
    register,
)
from contracts.models import Contract, SupplyPoint
from formats import slots
from formats.months import DAY, add_months, month_of
from metering.models import DayReading, PreliminaryDay, SupersededReading
from metering.preliminary import slots_to_show
from metering.queries import slots_between

_DAYS_IN_GLANCE = 31


def _kwh(wh: int) -> Decimal | None:
    return None if wh == slots.MISSING else Decimal(wh) / 1000


def latest_day(point_id: int, until: date | None = None) -> date | None:
    wanted = {"supply_point": point_id, "day__lt": until or date.max}
    days = [
        model.objects.filter(**wanted).aggregate(day=Max("day"))["day"]
        for model in (DayReading, PreliminaryDay)
    ]
    return max(filter(None, days), default=None)


def usage_charts(point_id: int, start: date, until: date, day: date) -> list[Card]:
    """Each day from `start`, leading to its own page, and the half hours of `day` among them."""
    shown = slots_to_show(point_id, start, until)
    daily = []
    for offset, wh in enumerate(shown.wh):
        on, known = start + offset * DAY, wh[wh != slots.MISSING]
        daily.append(
            Bar(
                f"{on.month}/{on.day}",
                _kwh(int(known.sum())) if known.size else None,
                preliminary=bool(shown.preliminary[offset]),
                incomplete=known.size < wh.size,
                url=Readings.url(point_id, day=on),
            )
        )
    values = shown.wh[(day - start).days].tolist()
    confirmed = slots_between(point_id, day, day + DAY)[0].tolist()
    halves = [
        Bar(time, _kwh(wh), preliminary=wh != confirmed_wh)
        for time, wh, confirmed_wh in zip(HALF_HOURS, values, confirmed, strict=True)
    ]
    titled = {
        gettext("Usage by day"): daily,
        gettext("Usage by half hour on %s") % f"{day:%Y/%m/%d}": halves,
    }
    return [Card(title, [bar_chart(bars, title, "kWh")]) for title, bars in titled.items()]


def latest_usage(point_id: int, until: date | None = None) -> list[Card]:
    if (day := latest_day(point_id, until)) is None:
        return []
    return usage_charts(point_id, day - (_DAYS_IN_GLANCE - 1) * DAY, day + DAY, day)


class DayForm(forms.Form):
    day = forms.DateField(
        label=_("date"),
        validators=[MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2200, 1, 1))],
    )


@register
class Readings(Page):
    permission, arguments = "metering.view_monthlyfigure", "<int:pk>/"
    title, icon, form_class = _("30-minute readings"), "bar_chart", DayForm

    @cached_property
    def point(self) -> SupplyPoint:
        return get_object_or_404(SupplyPoint, pk=self.kwargs["pk"])

    def breadcrumbs(self) -> list[Link]:
        return [Link(self.point, record_url(self.point))]

    def initial(self) -> dict[str, Any]:
        return {"day": latest_day(self.point.pk) or self.today}

    def blocks(self) -> Blocks:
        day, pk = self.data["day"], self.point.pk
        month = month_of(day)
        yield Buttons(
            [
                Button(_("Previous month"), self.url(pk, day=add_months(day, -1)), "chevron_left"),
                Button(_("Next month"), self.url(pk, day=add_months(day, 1)), "chevron_right"),
            ]
        )
        # Days that are not over have no readings yet, which is no gap.
        until = min(add_months(month, 1), max(self.today, day + DAY))
        yield SideBySide(usage_charts(pk, month, until, day))
        current = DayReading.objects.filter(supply_point=pk, day=day).first()
        if current is None:
            yield Notice(_("No confirmed readings are stored for this day."))
            return
        earlier = SupersededReading.objects.filter(supply_point=pk, day=day).order_by("version")
        yield SideBySide(_versions(list(earlier), current))


def _versions(earlier: Sequence[SupersededReading], current: DayReading) -> list[Table]:
    headings: list[Any] = [
        Noted(
            gettext("Version %s") % old.version,
            [gettext("replaced at"), old.superseded_at, old.superseded_by],
        )
        for old in earlier
    ]
    headings.append(gettext("Version %s, in force") % current.version)
    packed = b"".join([*(bytes(old.wh) for old in earlier), bytes(current.wh)])
    by_version = slots.unpack(packed)
    rows = [
        [
            [time, Badge(_("Revised"), "warning") if len(set(values)) > 1 else None],
            *(
                Badge(_("Missing data"), "danger") if v == slots.MISSING else _kwh(v)
                for v in values
            ),
        ]
        for time, values in zip(HALF_HOURS, by_version.T.tolist(), strict=True)
    ]
    total = [_("The whole day"), *map(_kwh, by_version.clip(min=0).sum(axis=1).tolist())]
    headings, noon = [_("from this time"), *headings], len(rows) // 2
    return [
        Table(headings, rows[:noon], _("Confirmed readings, morning (kWh)")),
        Table(headings, rows[noon:], _("Confirmed readings, afternoon (kWh)"), total),
    ]


@panel(SupplyPoint, Readings.permission, order=10)
@panel(Contract, Readings.permission, order=30)
def recent_usage(request: HttpRequest, record: SupplyPoint | Contract) -> Blocks:
    if isinstance(record, Contract):
        yield SideBySide(latest_usage(record.supply_point_id, record.supplied_until))
    else:
        yield SideBySide(latest_usage(record.pk))


class PointForm(forms.Form):
    supply_point = pick(Contract, "supply_point")


@register
class FindReadings(Page):
    permission, title, form_class = Readings.permission, Readings.title, PointForm
    menu = Menu(Section.METERING, "bar_chart", 10)
    description = _("Find a supply point by its number, its customer or its contract.")

    def render(self, **context: Any) -> HttpResponse:
        if point := self.data.get("supply_point"):
            return HttpResponseRedirect(Readings.url(point.pk))
        return super().render(**context)
