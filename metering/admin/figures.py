from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from common.fields import MonthFormField
from common.staff import (
    Blocks,
    EditableAdmin,
    Filters,
    Link,
    Menu,
    Month,
    Section,
    Table,
    any_of,
    columns,
    list_url,
    panel,
    record_url,
)
from contracts.admin.search import SearchBySupplyPoint
from contracts.models import Area, SupplyPoint
from metering.models import MonthlyFigure, PointReadingDate, ReadingDate


class MonthFilters(Filters):
    month = MonthFormField(label=_("billing month"))


class CalendarFilters(MonthFilters):
    area = any_of(Area.choices, _("area"))
    reading_day = forms.IntegerField(label=_("reading day"), min_value=1, max_value=31)


@admin.register(MonthlyFigure)
class MonthlyFigureAdmin(SearchBySupplyPoint, EditableAdmin):
    menu = Menu(Section.METERING, "table_chart", 20)
    description = _("A month's totals from the grid operator. They win over 30-minute readings.")
    filter_form = MonthFilters
    list_display = [
        columns.month("month"),
        *map(columns.value, ("supply_point", "kwh", "max_kw", "power_factor", "agreed_on")),
    ]
    list_select_related = ["supply_point"]
    ordering = ["-pk"]
    sortable_by = ()
    autocomplete_fields = ["supply_point", "contract"]
    fields = ["supply_point", "month", "kwh", "max_kw", "power_factor", "agreed_on", "contract"]


@admin.register(ReadingDate)
class ReadingDateAdmin(EditableAdmin):
    menu = Menu(Section.METERING, "calendar_month", 30)
    description = _("Months in which the grid operator reads on another date than the usual day.")
    filter_form = CalendarFilters
    list_display = [columns.month("month"), "area", "reading_day", "date"]
    ordering = ["-month", "area", "reading_day"]
    fields = ["area", "reading_day", "month", "date"]


@admin.register(PointReadingDate)
class PointReadingDateAdmin(SearchBySupplyPoint, EditableAdmin):
    menu = Menu(Section.METERING, "event_available", 40)
    description = _("Dates announced for one supply point. They win over the reading calendar.")
    filter_form = MonthFilters
    list_display = [columns.month("month"), columns.value("supply_point"), "date"]
    list_select_related = ["supply_point"]
    ordering = ["-pk"]
    sortable_by = ()
    autocomplete_fields = ["supply_point"]
    fields = ["supply_point", "month", "date"]


@panel(SupplyPoint, "metering.view_monthlyfigure", order=20)
def monthly_figures(request: HttpRequest, point: SupplyPoint) -> Blocks:
    yield Table(
        [_("billing month"), _("usage (kWh)"), _("maximum demand (kW)"), _("power factor (%)")],
        [
            [Link(Month(f.month), record_url(f)), f.kwh, f.max_kw, f.power_factor]
            for f in point.monthly_figures.order_by("-month")[:13]
        ],
        _("monthly figures"),
        more=list_url(MonthlyFigure, supply_point=point.pk),
    )
