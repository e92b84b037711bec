from datetime import date
from decimal import Decimal

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from common.charts import HALF_HOURS, Bar, bar_chart
from common.fields import MonthFormField
from common.staff import (
    Blocks,
    Card,
    EditableAdmin,
    Filters,
    Menu,
    Month,
    ReadOnlyAdmin,
    Section,
    any_of,
    columns,
)
from contracts.admin.terms import ChoosesTerms
from contracts.models import Area, FuelPrices, Rate, SpotPrices, Surcharge, TaxRate
from formats import slots
from formats.months import add_months


class RateFilters(Filters):
    month = MonthFormField(label=_("billing month"))
    item = any_of(Rate.Item.choices, _("item"))


@admin.register(Rate)
class RateAdmin(ChoosesTerms, EditableAdmin):
    menu = Menu(Section.PRICES, "percent", 20)
    description = _("Yen per kWh with tax. A plan's own rate wins over that of its terms.")
    filter_form = RateFilters
    list_display = [columns.month("month"), "item", "terms", "plan", columns.yen("price")]
    list_display_links = list_display[:2]
    list_select_related = ["plan"]
    ordering = ["-month", "terms", "item"]
    fields = ["month", "terms", "plan", "item", "price"]


@admin.register(FuelPrices)
class FuelPricesAdmin(EditableAdmin):
    menu = Menu(Section.PRICES, "oil_barrel", 30)
    description = _("Three-month averages from the trade statistics, for adjustment formulas.")
    list_display = [
        columns.computed(
            _("months averaged"),
            lambda row: [Month(row.first_month), "–", Month(add_months(row.first_month, 2))],
        ),
        *map(columns.value, ("crude", "lng", "coal")),
    ]
    ordering = ["-first_month"]


@admin.register(Surcharge)
class SurchargeAdmin(EditableAdmin):
    menu = Menu(Section.PRICES, "solar_power", 40)
    list_display = [
        "year",
        columns.computed(
            _("billing month"),
            lambda row: [Month(date(row.year, 5, 1)), "–", Month(date(row.year + 1, 4, 1))],
        ),
        columns.yen("price"),
    ]
    ordering = ["-year"]


@admin.register(TaxRate)
class TaxRateAdmin(EditableAdmin):
    menu = Menu(Section.PRICES, "account_balance", 50)
    list_display = ["valid_from", columns.value("percent"), columns.value("restates_prices")]
    ordering = ["-valid_from"]


def _yen_by_slot(prices: SpotPrices) -> list[Decimal | None]:
    sen = slots.unpack(bytes(prices.sen))[0].tolist()
    return [None if value == slots.MISSING else Decimal(value) / 100 for value in sen]


def _known(prices: SpotPrices) -> list[Decimal]:
    return [price for price in _yen_by_slot(prices) if price is not None]


class SpotFilters(Filters):
    area = any_of(Area.choices, _("area"))
    day__lte = forms.DateField(label=_("up to this day"))


@admin.register(SpotPrices)
class SpotPricesAdmin(ReadOnlyAdmin):
    menu = Menu(Section.PRICES, "show_chart", 60)
    description = _("Yen per kWh before tax. Upload JEPX's spot summary file to add days.")
    filter_form = SpotFilters
    list_display = [
        "day",
        "area",
        columns.computed(_("lowest price"), lambda row: min(_known(row), default=None)),
        columns.computed(_("highest price"), lambda row: max(_known(row), default=None)),
        columns.computed(_("missing slots"), lambda row: _yen_by_slot(row).count(None)),
    ]
    ordering = ["-day", "area"]

    def summary(self, request: HttpRequest, record: SpotPrices) -> Blocks:
        bars = [Bar(*pair) for pair in zip(HALF_HOURS, _yen_by_slot(record), strict=True)]
        title = str(self.opts.verbose_name)
        yield Card(title, [bar_chart(bars, title, str(_("yen/kWh")), width=1100, height=260)])
