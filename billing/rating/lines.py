"""A line of a bill: an exact amount with its arithmetic and its clause."""

from decimal import Decimal
from typing import NamedTuple, TypedDict

from billing.rating.exact import Exact, to_sen
from formats import figures


class StoredLine(TypedDict):
    code: str
    label: str
    quantity: str | None
    unit: str
    price: str | None
    amount: str
    working: str
    clause: str
    taxed: bool


class Line(NamedTuple):
    code: str
    label: str
    exact: Exact
    working: str
    clause: str
    quantity: Decimal | int | None = None
    unit: str = ""
    price: Decimal | None = None
    taxed: bool = True

    @property
    def amount(self) -> Decimal | int:
        """As printed. Totals are made from `exact`."""
        return self.exact if isinstance(self.exact, int) else to_sen(self.exact)

    def stored(self) -> StoredLine:
        return {
            "code": self.code,
            "label": self.label,
            "quantity": None if self.quantity is None else figures.plain(self.quantity),
            "unit": self.unit,
            "price": None if self.price is None else f"{self.price:f}",
            "amount": str(self.amount),
            "working": self.working,
            "clause": self.clause,
            "taxed": self.taxed,
        }


def yen(price: Decimal | int) -> str:
    return f"{figures.price(price)}円"


def cite(*clauses: str | None) -> str:
    return "・".join(dict.fromkeys(clause for clause in clauses if clause))


def per_kwh(code: str, label: str, kwh: int, price: Decimal, clause: str, note: str = "") -> Line:
    working = f"{yen(price)} × {kwh:,} kWh{note}"
    return Line(code, label, price * kwh, working, clause, kwh, "kWh", price)
