"""Cutting a period into parts where prices or size change, and weighing each in months."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.rating.case import BrokenPrices, Case
from billing.rating.exact import Exact, share
from billing.rating.gaps import Gaps
from contracts.pricelist import PriceList
from formats.months import DAY, days_in_month


@dataclass(slots=True)
class Part:
    start: date
    until: date
    prices: PriceList
    size: Decimal
    measured: bool
    divisor: int  # the days that make one month
    suffix: str = ""  # names the part's days, on a bill that has several

    @property
    def days(self) -> int:
        return (self.until - self.start).days

    @property
    def prorated(self) -> bool:
        return self.days != self.divisor

    def prorate(self, monthly: Decimal | int) -> Exact:
        return share(monthly, self.days, self.divisor)

    def price(self, item: str, gaps: Gaps) -> Decimal:
        prices = self.prices
        if item not in prices.prices:
            gaps.note("price", plan=prices.plan, item=item, day=prices.valid_from)
        return prices.prices.get(item, Decimal(0))


def divisor(case: Case) -> int:
    period, rule = case.period, case.terms.proration.divisor
    if rule == "period" or not (period.is_first or period.is_final):
        return (period.reading_date - period.regular_start).days
    if rule == "month_of_period_start":
        month = period.regular_start
    else:
        month = period.start if period.is_first else case.contract.end or period.last_day
    return max(days_in_month(month), period.days)


def cut_into_parts(case: Case, gaps: Gaps) -> list[Part]:
    """The period's parts. A measured part has size 0 until demand is known."""
    period, contract = case.period, case.contract
    changes = contract.events_of("resize", "to_measured", "plan_change")
    cuts = {period.start, *(event.day for event in changes)}
    for plan in contract.plans:
        cuts.update(prices.valid_from for prices in case.rates.price_lists.get(plan, ()))

    days_in_one_month = divisor(case)
    parts: list[Part] = []
    for day in sorted(filter(period.holds, cuts)):
        plan, size = contract.plan_on(day), contract.size_on(day)
        if not (prices := _prices_on(case, plan, day, gaps)):
            continue
        part = Part(day, period.until, prices, size or Decimal(0), not size, days_in_one_month)
        if not parts or (parts[-1].prices, parts[-1].size) != (part.prices, part.size):
            if parts:
                parts[-1].until = day
            parts.append(part)
    return parts


def name_parts(parts: list[Part]) -> None:
    if len(parts) > 1:
        for part in parts:
            first, last = part.start, part.until - DAY
            part.suffix = f"（{first.month}/{first.day}～{last.month}/{last.day}）"


def _prices_on(case: Case, plan: str, day: date, gaps: Gaps) -> PriceList | None:
    for prices in reversed(case.rates.price_lists.get(plan, ())):
        if prices.valid_from > day:
            continue
        if isinstance(prices, BrokenPrices):
            gaps.note("invalid_prices", plan=plan, day=prices.valid_from, cause=prices.cause)
            return None
        return case.rates.tax.restated(prices, case.period.start)
    gaps.note("price_list", plan=plan, day=day)
    return None
