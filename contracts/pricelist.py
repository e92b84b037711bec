"""A plan's prices from one date, checked to be complete and consistent. No Django here."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from contracts.terms import Terms
from contracts.terms.charging import Formula
from formats.i18n import gettext as _

SEASONS = ("energy.summer", "energy.other")
RESERVE = ("reserve_line", "reserve_source")
BACKUP = ("backup.used", "backup.unused", "backup.inspection", "backup.accident")
CAPACITY = ("capacity.kw", "capacity.kwh")
WHEELING = ("wheeling", "wheeling.compensation", "wheeling.decommissioning")
MARKET = ("market.loss_percent", "market.floor", "market.cap", "market.fee")
_FORMULA_FIELDS = ("crude", "lng", "coal", "base_price", "per_1000_yen", "round_to", "cap")
FORMULA = tuple(f"{kind}.{name}" for kind in ("fuel", "island") for name in _FORMULA_FIELDS)
_SIGNED = ("fixed", *CAPACITY)


class InvalidPrices(ValueError):
    pass


class Row(NamedTuple):
    item: str
    price: Decimal
    up_to_kwh: int | None = None


class Tier(NamedTuple):
    width: int | None  # None for the last, open one
    price: Decimal


@dataclass(frozen=True, slots=True)
class PriceList:
    plan: str
    valid_from: date = field(compare=False)
    shape: Literal["tiers", "seasons", "bands", "market"]
    prices: dict[str, Decimal]
    tiers: tuple[Tier, ...] = ()
    minimum_kwh: int = 0
    formulas: dict[str, Formula] = field(default_factory=dict)

    @property
    def needs_slots(self) -> bool:
        return self.shape in ("bands", "market")


def band_items(terms: Terms) -> list[str]:
    bands = terms.bands.labels if terms.bands else ()
    return [f"energy.{band}{season}" for band in bands for season in ("", "_summer")]


def items_under(terms: Terms) -> list[str]:
    """The items that a plan under these terms may price."""
    return [
        *("base", "minimum", "fixed", "energy", *SEASONS, *band_items(terms)),
        *(RESERVE if terms.reserve else ()),
        *(BACKUP if terms.backup else ()),
        *(*MARKET, *CAPACITY, *WHEELING, *FORMULA),
    ]


def check_row(row: Row, terms: Terms) -> None:
    if row.item not in (items := items_under(terms)):
        raise InvalidPrices(
            _("“%(item)s” is not an item under %(terms)s. Use one of: %(items)s.")
            % {"item": row.item, "terms": terms.id, "items": ", ".join(items)}
        )
    if row.price < 0 and row.item not in _SIGNED:
        raise InvalidPrices(_("The price of %s cannot be negative.") % row.item)
    if row.up_to_kwh is not None and row.item not in ("energy", "minimum"):
        raise InvalidPrices(_("Only energy and minimum take a kWh limit, not %s.") % row.item)
    if row.item == "minimum" and not row.up_to_kwh:
        raise InvalidPrices(_("A minimum charge needs the kWh that it pays for."))


def price_list(plan: str, valid_from: date, rows: Iterable[Row], terms: Terms) -> PriceList:
    prices: dict[str, Decimal] = {}
    tier_rows, minimum_kwh = [], 0
    for row in rows:
        check_row(row, terms)
        if row.item == "energy":
            tier_rows.append(row)
        elif row.item in prices:
            raise InvalidPrices(_("%s is priced twice.") % row.item)
        else:
            prices[row.item] = row.price
        if row.item == "minimum":
            minimum_kwh = row.up_to_kwh or 0

    shape = _shape(prices, bool(tier_rows), terms)
    if minimum_kwh and (shape != "tiers" or "base" in prices):
        raise InvalidPrices(_("A minimum charge replaces the base charge, and needs energy tiers."))
    formulas = {kind: f for kind in ("fuel", "island") if (f := _formula(kind, prices, terms))}
    tiers = _tiers(tier_rows, minimum_kwh) if tier_rows else ()
    return PriceList(plan, valid_from, shape, prices, tiers, minimum_kwh, formulas)


def _shape(
    prices: dict[str, Decimal], has_tiers: bool, terms: Terms
) -> Literal["tiers", "seasons", "bands", "market"]:
    seasons, bands, market = (
        any(item in prices for item in items) for items in (SEASONS, band_items(terms), MARKET)
    )
    if has_tiers + seasons + bands + market != 1:
        raise InvalidPrices(
            _("Price energy in exactly one way: flat or tiers, seasons, time bands, or market.")
        )
    if market:
        if prices.get("market.loss_percent", 100) >= 100:
            raise InvalidPrices(_("A market plan needs market.loss_percent, below 100."))
        if "market.cap" in prices and prices.get("market.floor", 0) > prices["market.cap"]:
            raise InvalidPrices(_("market.floor is above market.cap."))
        return "market"
    return "tiers" if has_tiers else "seasons" if seasons else "bands"


def _tiers(rows: list[Row], covered: int) -> tuple[Tier, ...]:
    open_rows = [row for row in rows if row.up_to_kwh is None]
    if len(open_rows) != 1:
        raise InvalidPrices(_("Exactly one energy row, the last tier, must have no kWh limit."))
    tiers = []
    for limit, price in sorted((r.up_to_kwh, r.price) for r in rows if r.up_to_kwh is not None):
        if limit <= covered:
            raise InvalidPrices(_("The tiers' limits must rise, but %s kWh does not.") % limit)
        tiers.append(Tier(limit - covered, price))
        covered = limit
    return (*tiers, Tier(None, open_rows[0].price))


def _formula(kind: str, prices: dict[str, Decimal], terms: Terms) -> Formula | None:
    """The plan's own formula. What it leaves out comes from the terms' formula, if any."""
    given = {name: prices[key] for name in _FORMULA_FIELDS if (key := f"{kind}.{name}") in prices}
    if not given:
        return None
    adjustment = getattr(terms, kind)
    inherited = adjustment.formula.model_dump() if adjustment and adjustment.formula else {}
    try:
        formula = Formula.model_validate(inherited | given)
    except ValueError:
        formula = None
    if not formula or not (formula.crude or formula.lng or formula.coal):
        raise InvalidPrices(
            _(
                "The %s formula needs a coefficient, a base_price and a per_1000_yen above "
                "zero, and a whole round_to."
            )
            % kind
        )
    return formula
