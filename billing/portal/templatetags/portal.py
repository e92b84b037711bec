from decimal import ROUND_HALF_UP, Decimal

import segno
from django import template

from billing.documents.templatetags.documents import number, price
from billing.portal import bills

register = template.Library()
register.filter(bills.heading)


@register.filter
def qr_code(text: str) -> str:
    """A data: address, for letters."""
    return segno.make(text, error="m").svg_data_uri(scale=3, border=2)


@register.filter
def signed(difference: Decimal | int) -> str:
    """`+1,234`, `−56` or `±0`"""
    return ("+" if difference > 0 else "" if difference else "±") + number(difference)


@register.filter
def kwh(value: Decimal | int | None, places: int = 1) -> str:
    """Rounded for reading; the CSV is exact."""
    if value is None:
        return "欠測"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP):,}"


@register.filter
def sen(amount: Decimal | str) -> str:
    """`1,108.80`, but whole yen without decimals."""
    return price(amount) if Decimal(amount) % 1 else number(amount)
