"""The terms, plans and rates that a batch of bills shares."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import groupby

from billing.rating.case import BrokenPrices, Rates, Series
from billing.rating.tax import TaxStep, TaxTable
from contracts.catalog import TermsCatalog
from contracts.models import FuelPrices, Plan, Price, Rate, SpotPrices, Surcharge, TaxRate
from contracts.pricelist import InvalidPrices, PriceList, Row, price_list
from formats import slots
from formats.months import DAY, add_months

_FIRST_MONTH_OF_SURCHARGE_YEAR = 5


class Tariffs:
    """Read once for a batch, so that all its bills see the same prices."""

    def __init__(self) -> None:
        self.catalog = TermsCatalog()
        self.plans: dict[str, Plan] = {}
        self.price_lists: dict[str, list[PriceList | BrokenPrices]] = defaultdict(list)
        steps = TaxRate.objects.values_list("valid_from", "percent", "restates_prices")
        self.tax = TaxTable([TaxStep(*step) for step in steps])
        self._rates: dict[date, Rates] = {}
        self._spot: dict[tuple[str, date], Series] = {}
        self._codes: dict[int, str] = {}

    def load_plans(self, ids: Iterable[int]) -> None:
        if not (plans := Plan.objects.in_bulk(set(ids) - set(self._codes))):
            return
        for plan in plans.values():
            self.plans[plan.code], self._codes[plan.pk] = plan, plan.code
        prices = Price.objects.filter(plan__in=plans).order_by("plan_id", "valid_from")
        for (plan_id, day), rows in groupby(prices, lambda p: (p.plan_id, p.valid_from)):
            plan = plans[plan_id]
            self.price_lists[plan.code].append(self.price_list(plan, day, [p.row for p in rows]))

    def plan(self, plan_id: int) -> Plan:
        return self.plans[self._codes[plan_id]]

    def price_list(self, plan: Plan, day: date, rows: list[Row]) -> PriceList | BrokenPrices:
        try:
            return price_list(plan.code, day, rows, self.catalog.on(plan.terms, day))
        except InvalidPrices as error:
            return BrokenPrices(day, str(error))

    def has_market_prices(self, plan: str) -> bool:
        lists = self.price_lists.get(plan, ())
        return any(isinstance(p, PriceList) and p.shape == "market" for p in lists)

    def rates(self, month: date) -> Rates:
        if month not in self._rates:
            entered = Rate.objects.filter(month=month)
            year = month.year - (month.month < _FIRST_MONTH_OF_SURCHARGE_YEAR)
            self._rates[month] = Rates(
                self.price_lists,
                self.tax,
                {r[:3]: r[3] for r in entered.values_list("terms", "plan__code", "item", "price")},
                Surcharge.objects.filter(year=year).values_list("price", flat=True).first(),
                {
                    row[0]: row[1:]
                    for row in FuelPrices.objects.filter(
                        first_month__in=[add_months(month, -lag) for lag in self.catalog.fuel_lags]
                    ).values_list("first_month", "crude", "lng", "coal")
                },
            )
        return self._rates[month]

    def spot(self, area: str, month: date) -> Series:
        """Enough days to hold any period of that billing month."""
        if (area, month) not in self._spot:
            start, until = add_months(month, -2), add_months(month, 2)
            stored = SpotPrices.objects.filter(area=area, day__range=(start, until))
            by_day = dict(stored.values_list("day", "sen"))
            days = (start + n * DAY for n in range((until - start).days))
            packed = b"".join(by_day.get(day, slots.MISSING_DAY) for day in days)
            self._spot[area, month] = Series(start, slots.unpack(packed))
        return self._spot[area, month]
