"""A plan's price list as people read and enter it: by the items' names, and checked whole."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.staff import GroupedForm, Table
from contracts import pricelist
from contracts.catalog import TermsCatalog
from contracts.models import Plan
from contracts.pricelist import InvalidPrices, Row
from contracts.terms import Terms
from formats import figures

_FEWEST_TIERS = 3
_NAMES = {
    "base": _("Base charge (yen per A, kVA or kW)"),
    "fixed": _("Fixed charge or discount (yen a month)"),
    "minimum": _("Minimum charge (yen)"),
    "energy": _("Energy charge (yen/kWh)"),
    "energy.summer": _("Energy in summer (yen/kWh)"),
    "energy.other": _("Energy in other seasons (yen/kWh)"),
    "reserve_line": _("Reserve line (yen/kW)"),
    "reserve_source": _("Reserve source (yen/kW)"),
    "backup.used": _("Backup base charge in a month of use (yen/kW)"),
    "backup.unused": _("Backup base charge in a month without use (yen/kW)"),
    "backup.inspection": _("Backup energy for inspection (yen/kWh)"),
    "backup.accident": _("Backup energy after an accident (yen/kWh)"),
    "market.loss_percent": _("Market: loss rate (%)"),
    "market.floor": _("Market: lowest price (yen/kWh)"),
    "market.cap": _("Market: highest price (yen/kWh)"),
    "market.fee": _("Market: fee (yen/kWh)"),
    "capacity.kw": _("Capacity contribution (yen/kW)"),
    "capacity.kwh": _("Capacity contribution (yen/kWh)"),
    "wheeling": _("Of which wheeling (yen/kWh)"),
    "wheeling.compensation": _("Of which nuclear compensation (yen/kWh)"),
    "wheeling.decommissioning": _("Of which decommissioning (yen/kWh)"),
}
_ADJUSTMENTS = {"fuel": _("Fuel adjustment"), "island": _("Island adjustment")}
_COEFFICIENTS = {
    "crude": _("crude oil coefficient"),
    "lng": _("LNG coefficient"),
    "coal": _("coal coefficient"),
    "base_price": _("base fuel price"),
    "per_1000_yen": _("unit price per 1,000 yen"),
    "round_to": _("round the average to"),
    "cap": _("highest average price"),
}


def item_name(item: str, terms: Terms | None = None) -> str:
    kind, _dot, part = item.partition(".")
    if item in _NAMES:
        return str(_NAMES[item])
    if kind in _ADJUSTMENTS and part in _COEFFICIENTS:
        return f"{_ADJUSTMENTS[kind]}: {_COEFFICIENTS[part]}"
    band, _underscore, summer = part.partition("_")
    label = terms.bands.labels.get(band, band) if terms and terms.bands else band
    name = gettext("%s in summer (yen/kWh)") if summer else gettext("%s (yen/kWh)")
    return name % label


def _row_name(row: Row, terms: Terms, *, tiered: bool) -> str:
    words = [item_name(row.item, terms)]
    if row.up_to_kwh:
        words.append(gettext("up to %s kWh") % figures.grouped(row.up_to_kwh))
    elif tiered and row.item == "energy":
        words.append(gettext("for the rest"))
    return " ".join(words)


def price_lists(plan: Plan) -> dict[date, list[Row]]:
    """The latest first."""
    lists: dict[date, list[Row]] = {}
    for price in plan.prices.order_by("-valid_from"):
        lists.setdefault(price.valid_from, []).append(price.row)
    return lists


def prices_table(lists: Mapping[Any, Sequence[Row]], terms: Terms, title: Any = "") -> Table:
    """Price lists side by side, each under its key."""
    order = {item: at for at, item in enumerate(pricelist.items_under(terms))}
    by_item = [
        {row._replace(price=Decimal(0)): row.price for row in rows} for rows in lists.values()
    ]
    items = sorted(
        {item for prices in by_item for item in prices},
        key=lambda row: (order.get(row.item, len(order)), not row.up_to_kwh, row.up_to_kwh),
    )
    tiered = any(row.item == "energy" and row.up_to_kwh for row in items)
    rows = [
        [_row_name(item, terms, tiered=tiered), *(prices.get(item) for prices in by_item)]
        for item in items
    ]
    return Table([_("item"), *lists], rows, title, empty=_("No prices have been entered."))


def _price_field(label: str) -> forms.DecimalField:
    return forms.DecimalField(label=label, required=False, max_digits=18, decimal_places=6)


def _limit_field(label: str) -> forms.IntegerField:
    return forms.IntegerField(label=label, required=False, min_value=1, max_value=10**9)


class PriceListForm(GroupedForm):
    """A field for each item that the plan's terms allow. `cleaned_data["rows"]` is the list."""

    def __init__(self, *args: Any, plan: Plan, rows: Sequence[Row], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.plan, self.catalog = plan, TermsCatalog()
        terms = self.catalog.on(plan.terms, date.max)
        self.items = [item for item in pricelist.items_under(terms) if item != "energy"]
        self.tiers = range(1, max(_FEWEST_TIERS, 1 + sum(r.item == "energy" for r in rows)) + 1)
        self.initial = _as_initial(rows) | dict(self.initial)

        def fields(items: Iterable[str]) -> dict[str, forms.Field]:
            return {i: _price_field(item_name(i, terms)) for i in items if i in self.items}

        monthly = fields(["base", "fixed", "minimum"])
        monthly["minimum_kwh"] = _limit_field(gettext("kWh that the minimum charge pays for"))
        tiers: dict[str, forms.Field] = {}
        for n in self.tiers:
            tiers[f"tier_{n}"] = _price_field(gettext("Tier %s (yen/kWh)") % n)
            tiers[f"limit_{n}"] = _limit_field(
                gettext("Tier %s up to kWh (empty for the last)") % n
            )
        self.add_group(_("Monthly charges"), monthly, always_open=True)
        self.add_group(_("Energy: one price, or tiers"), tiers, always_open=not rows)
        self.add_group(_("Energy: by season"), fields(pricelist.SEASONS))
        self.add_group(_("Energy: by time band"), fields(pricelist.band_items(terms)))
        self.add_group(_("Energy: linked to the market"), fields(pricelist.MARKET))
        self.add_group(_("Reserve and backup"), fields(pricelist.RESERVE + pricelist.BACKUP))
        self.add_group(_("Capacity and wheeling"), fields(pricelist.CAPACITY + pricelist.WHEELING))
        self.add_group(_("The plan's own adjustment formulas"), fields(pricelist.FORMULA))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        entered = [
            *((i, data[i], data["minimum_kwh"] if i == "minimum" else None) for i in self.items),
            *(("energy", data[f"tier_{n}"], data[f"limit_{n}"]) for n in self.tiers),
        ]
        if any(limit and price is None for _item, price, limit in entered):
            raise forms.ValidationError(_("A kWh limit needs its price."))
        data["rows"] = [Row(*row) for row in entered if row[1] is not None]
        day = data.get("valid_from", date.max)
        data["terms"] = self.catalog.on(self.plan.terms, day)
        try:
            pricelist.price_list(self.plan.code, day, data["rows"], data["terms"])
        except InvalidPrices as error:
            raise forms.ValidationError(str(error)) from error
        return data


def _as_initial(rows: Sequence[Row]) -> dict[str, Any]:
    initial: dict[str, Any] = {row.item: row.price for row in rows}
    initial["minimum_kwh"] = next((r.up_to_kwh for r in rows if r.item == "minimum"), None)
    tiers = [row for row in rows if row.item == "energy"]
    for n, tier in enumerate(sorted(tiers, key=lambda r: (not r.up_to_kwh, r.up_to_kwh)), 1):
        initial |= {f"tier_{n}": tier.price, f"limit_{n}": tier.up_to_kwh}
    return initial
