"""Exact numbers as a bill prints them."""

from decimal import Decimal


def plain(number: Decimal | int) -> str:
    """`1234.5`: no exponent, no grouping and no trailing zeros."""
    text = f"{number:f}" if isinstance(number, Decimal) else str(number)
    return text.rstrip("0").rstrip(".") if "." in text else text


def grouped(number: Decimal | int) -> str:
    """`1,234.5`."""
    if isinstance(number, int):
        return f"{number:,}"
    text = f"{number:,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def price(number: Decimal | int) -> str:
    """`1,716.00`: at least to the sen, and further if the price goes further."""
    whole, _, fraction = grouped(number).partition(".")
    return f"{whole}.{fraction:0<2}"
