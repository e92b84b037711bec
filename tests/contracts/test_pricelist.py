import pytest

from contracts.pricelist import InvalidPrices
from tests.billing.rating.cases import LV, prices


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ({"base": 1}, "exactly one way"),
        ({"energy": 1, "energy.summer": 1}, "exactly one way"),
        ({"enrgy": 1}, "not an item"),
        ({"energy": 1, "reserve_line": 1}, "not an item"),
        ({"energy": -1}, "negative"),
        ({("energy", 120): 1}, "no kWh limit"),
        ({("minimum", 15): 1, ("energy", 15): 1, "energy": 1}, "must rise"),
        ({("minimum", 15): 1, "base": 1, "energy": 1}, "replaces the base"),
        ({("base", 15): 1, "energy": 1}, "take a kWh limit"),
        ({"market.fee": 1}, "loss_percent"),
        ({"market.loss_percent": 5, "market.floor": 9, "market.cap": 8}, "above market.cap"),
        ({"energy": 1, "fuel.round_to": "0.5"}, "whole round_to"),
    ],
)
def test_a_price_list_that_cannot_be_billed_says_why(items, cause):
    with pytest.raises(InvalidPrices, match=cause):
        prices(LV, items)
