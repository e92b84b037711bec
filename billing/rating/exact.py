"""Exact arithmetic. Amounts stay `Decimal` until a division makes them a `Fraction`."""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

Exact = int | Decimal | Fraction

SEN = Decimal("0.01")


def drop_fraction(amount: Exact) -> int:
    return int(amount)


def round_half_up(number: Exact) -> int:
    """To a whole number, with a half going away from zero."""
    numerator, denominator = number.as_integer_ratio()
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return magnitude if numerator >= 0 else -magnitude


def to_sen(amount: Exact) -> Decimal:
    if isinstance(amount, Decimal):
        return amount.quantize(SEN, ROUND_HALF_UP) + 0  # adding 0 turns -0.00 into 0.00
    return round_half_up(amount * 100) * SEN


def share(amount: Decimal | int, part: int, whole: int) -> Exact:
    return amount if part == whole else Fraction(amount) * part / whole


def add_up(amounts: Iterable[Exact]) -> Exact:
    decimals: Decimal | int = 0
    fractions: Fraction | int = 0
    for amount in amounts:
        if isinstance(amount, Decimal | int):
            decimals += amount
        else:
            fractions += amount
    return fractions + Fraction(decimals) if fractions else decimals


def apportion(total: int, weights: list[int]) -> list[int]:
    """Share a whole number by weight so that the shares add up to it."""
    shares, so_far, given, whole = [], 0, 0, sum(weights)
    for weight in weights:
        so_far += weight
        reached = round_half_up(Fraction(total * so_far, whole))
        shares.append(reached - given)
        given = reached
    return shares
