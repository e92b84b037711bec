"""Figures and dates as Japanese documents write them. Each takes a value or its JSON form."""

import re
from datetime import date
from decimal import Decimal

from django import template

from formats import figures

register = template.Library()

Number = Decimal | int | str
_MINUS = "−"


@register.filter
def number(value: Number) -> str:
    """`1,234.5`"""
    return figures.grouped(Decimal(value)).replace("-", _MINUS)


@register.filter
def price(value: Number) -> str:
    """`1,716.00`"""
    return figures.price(Decimal(value)).replace("-", _MINUS)


@register.filter
def yen(value: Number) -> str:
    """`1,234円`"""
    return f"{number(value)}円"


@register.filter
def signed(working: str) -> str:
    """The text, with a true minus sign on its negative numbers."""
    return re.sub(r"(?<![^\s（(])-(?=\d)", _MINUS, working)


@register.filter
def jdate(value: date | str | None) -> str:
    """`2026年10月27日`"""
    if not value:
        return ""
    day = _day(value)
    return f"{day.year}年{day.month}月{day.day}日"


@register.filter
def jdate_weekday(value: date | str | None) -> str:
    """`2026年10月27日（火）`"""
    return f"{jdate(value)}（{'月火水木金土日'[_day(value).weekday()]}）" if value else ""


@register.filter
def jday(value: date | str) -> str:
    """`10月27日`"""
    return jdate(value).partition("年")[2]


@register.filter
def jmonth(value: date | str | None) -> str:
    """`2026年10月`"""
    return jdate(value).partition("月")[0] + "月" if value else ""


@register.filter
def supply_point(digits: str) -> str:
    """`02-0000-0000-0000-0000-0001`"""
    return "-".join([digits[:2], *(digits[at : at + 4] for at in range(2, len(digits), 4))])


@register.filter
def one_line(text: str) -> str:
    """Every kind of line break becomes a space."""
    return " ".join(text.splitlines()).strip()


@register.filter
def address_size(recipient: dict[str, str]) -> str:
    """The class of type in which this name and address fit an envelope's window."""
    length = len(recipient["address"]) + 2 * len(recipient["name"])
    return "normal" if length <= 90 else "small" if length <= 200 else "tiny"


def _day(value: date | str) -> date:
    if isinstance(value, date):
        return value
    return date.fromisoformat(f"{value}-01" if len(value) == 7 else value[:10])
