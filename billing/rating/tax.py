"""Consumption tax. Prices include it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from billing.rating.exact import to_sen
from contracts.pricelist import FORMULA, PriceList, Tier

_NOT_PRICES_WITH_TAX = {*FORMULA, "market.loss_percent", "market.floor", "market.cap"}


def tax_within(amount: int, percent: Decimal) -> int:
    return int(amount * percent // (100 + percent))  # Decimal's // goes toward zero


class TaxStep(NamedTuple):
    valid_from: date
    percent: Decimal
    restates_prices: bool = False


class TaxTable:
    def __init__(self, steps: Sequence[TaxStep]) -> None:
        self._newest_first = sorted(steps, reverse=True)
        self._restatements = [
            (new.valid_from, Fraction(100 + new.percent) / Fraction(100 + old.percent))
            for new, old in pairwise(self._newest_first)
            if new.restates_prices
        ]

    def percent_on(self, day: date) -> Decimal | None:
        for step in self._newest_first:
            if step.valid_from <= day:
                return step.percent
        return None

    def factor(self, stated_on: date, billed_from: date) -> Fraction | int:
        """What turns a price stated on one day into one that includes the other day's tax."""
        factor: Fraction | int = 1
        for day, ratio in self._restatements:
            if stated_on < day <= billed_from:
                factor *= ratio
            elif billed_from < day <= stated_on:
                factor /= ratio
        return factor

    def restated_fee(self, yen: int, stated_on: date, billed_from: date) -> int:
        return int(yen * self.factor(stated_on, billed_from))

    def restated(self, prices: PriceList, billed_from: date) -> PriceList:
        factor = self.factor(prices.valid_from, billed_from)
        if factor == 1:
            return prices

        def restate(price: Decimal) -> Decimal:
            return to_sen(Fraction(price) * factor)

        return replace(
            prices,
            prices={
                item: price if item in _NOT_PRICES_WITH_TAX else restate(price)
                for item, price in prices.prices.items()
            },
            tiers=tuple(Tier(tier.width, restate(tier.price)) for tier in prices.tiers),
        )
