from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.staff import (
    Blocks,
    EditableAdmin,
    Link,
    Menu,
    Notice,
    ObjectOperation,
    Section,
    columns,
    list_url,
    register,
)
from contracts import pricelist
from contracts.admin.price_lists import PriceListForm, price_lists, prices_table
from contracts.admin.terms import ChoosesTerms
from contracts.catalog import TermsCatalog
from contracts.models import Contract, Plan, Price
from contracts.pricelist import Row

_LISTS_SHOWN = 8
_CORRECTIONS_FOLLOW = _(
    "Bills already issued for days from this date will come up as corrections for approval."
)


@admin.register(Plan)
class PlanAdmin(ChoosesTerms, EditableAdmin):
    menu = Menu(Section.PRICES, "sell", 10)
    list_display = ["code", "name", "terms", "retired_on"]
    list_display_links = ["code", "name"]
    facts = [
        *list_display,
        columns.computed(
            _("contracts that began on it"),
            lambda plan: Link(plan.contracts.count(), list_url(Contract, plan=plan.pk)),
        ),
    ]
    search_fields = ["code", "name"]
    search_help_text = _("Plan code or name")

    def summary(self, request: HttpRequest, record: Plan) -> Blocks:
        catalog, lists = TermsCatalog(), price_lists(record)
        for day, rows in lists.items():
            try:
                pricelist.price_list(record.code, day, rows, catalog.on(record.terms, day))
            except pricelist.InvalidPrices as error:
                yield Notice([day, str(error)], "danger")
        may_edit = EnterPrices.permits(request)
        headed = {
            Link(day, EnterPrices.url(record.pk, valid_from=day)) if may_edit else day: rows
            for day, rows in list(lists.items())[:_LISTS_SHOWN]
        }
        title = _("Price lists by their first day, with tax")
        yield prices_table(headed, catalog.on(record.terms, date.max), title)


class DatedPriceListForm(PriceListForm):
    valid_from = forms.DateField(
        label=_("valid from"), help_text=_("The date of an existing list replaces that list.")
    )


class _OnPriceLists(ObjectOperation):
    model = Plan

    @cached_property
    def lists(self) -> dict[date, list[Row]]:
        return price_lists(self.object)


@register
class EnterPrices(_OnPriceLists):
    permission, title, icon = "contracts.change_price", _("Enter a price list"), "price_change"
    description = _("Prices include consumption tax. Leave empty what the plan does not charge.")
    form_class, primary, order = DatedPriceListForm, True, 10

    def form_kwargs(self) -> dict[str, Any]:
        by_day = {str(day): rows for day, rows in self.lists.items()}
        latest = next(iter(self.lists.values()), [])
        return {
            "plan": self.object,
            "rows": by_day.get(self.request.GET.get("valid_from", ""), latest),
        }

    def preview(self) -> Blocks:
        day = self.data["valid_from"]
        before = next((rows for start, rows in self.lists.items() if start <= day), [])
        compared = {_("Until now"): before, _("New prices"): self.data["rows"]}
        yield prices_table(compared, self.data["terms"])
        if day in self.lists:
            yield Notice(_("This replaces the price list of the same date."))
        if day < self.today and self.object.contracts.exists():
            yield Notice(_CORRECTIONS_FOLLOW)

    def perform(self) -> str:
        dated = {"plan": self.object, "valid_from": self.data["valid_from"]}
        # Row by row, so that the audit trail shows each price from what to what.
        stored = {(p.item, p.up_to_kwh): p for p in Price.objects.filter(**dated)}
        for row in self.data["rows"]:
            price = stored.pop((row.item, row.up_to_kwh), None) or Price(**dated, **row._asdict())
            if not price.pk or price.price != row.price:
                price.price = row.price
                price.save()
        for dropped in stored.values():
            dropped.delete()
        return gettext("The price list has been saved.")


class WhichListForm(forms.Form):
    def __init__(self, *args: Any, days: list[date], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["valid_from"] = forms.TypedChoiceField(
            label=_("valid from"),
            choices=[(str(day), f"{day:%Y/%m/%d}") for day in days],
            coerce=date.fromisoformat,
        )


@register
class DeletePrices(_OnPriceLists):
    permission, title, icon = "contracts.delete_price", _("Delete a price list"), "delete"
    form_class, irreversible, order = WhichListForm, True, 90

    def applies(self) -> bool:
        return bool(self.lists)

    def form_kwargs(self) -> dict[str, Any]:
        return {"days": list(self.lists)}

    def preview(self) -> Blocks:
        day = self.data["valid_from"]
        yield prices_table({day: self.lists[day]}, TermsCatalog().on(self.object.terms, day))
        if day < self.today:
            yield Notice(_CORRECTIONS_FOLLOW)

    def perform(self) -> str:
        self.object.prices.filter(valid_from=self.data["valid_from"]).delete()
        return gettext("The price list has been deleted.")
