"""Whether an amount is what a customer owes, and how it divides into payments."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate
from typing import NamedTuple

from billing.receivables import queries
from common.bulk import id_set


class Part(NamedTuple):
    """A payment to be made of a transfer."""

    customer: int
    amount: int  # what it settles, any fee included
    invoice: int | None = None


@dataclass
class _Debt:
    invoice: int | None
    contract: int
    month: date
    unpaid: int


class Debts:
    """Customers' unpaid invoices, oldest first, kept up as a file's transfers are matched."""

    def __init__(self, tolerance: int, customers: Iterable[int] = ()) -> None:
        self._tolerance = tolerance
        self._owed: dict[int, list[_Debt]] = defaultdict(list)
        self.read(customers)

    def read(self, customers: Iterable[int]) -> None:
        new = set(customers) - self._owed.keys()
        self._owed |= {customer: [] for customer in new}
        debts = queries.unpaid().filter(customer__in=id_set(new))
        rows = debts.values_list("customer", "invoice", "contract", "month", "unpaid")
        for customer, invoice, contract, month, unpaid in rows:
            self._owed[customer].append(_Debt(invoice, contract, month, unpaid))

    def shortfall(self, customer: int, amount: int, invoices: Sequence[int] = ()) -> int | None:
        """0 if the amount is owed exactly, the fee if it is that much short, else None."""
        most = min(self._tolerance, amount - 1)
        short = (total - amount for total in self._totals(customer, invoices))
        return min((fee for fee in short if 0 <= fee <= most), default=None)

    def divide(self, customer: int, amount: int, invoices: Sequence[int] = ()) -> list[Part]:
        """A part for each invoice named, the last of which takes whatever is over."""
        left = amount + (self.shortfall(customer, amount, invoices) or 0)
        named = self._named(customer, invoices)
        parts = []
        for debt in named:
            share = left if debt is named[-1] else min(left, debt.unpaid)
            parts.append(Part(customer, share, debt.invoice))
            left -= share
        return [part for part in parts if part.amount] or [Part(customer, left)]

    def settle(self, parts: Iterable[Part]) -> None:
        for customer, left, invoice in parts:
            for debt in self._named(customer, [invoice] if invoice else []) + self._owed[customer]:
                paid = min(left, debt.unpaid)
                debt.unpaid, left = debt.unpaid - paid, left - paid
            self._owed[customer] = [debt for debt in self._owed[customer] if debt.unpaid]

    def _named(self, customer: int, invoices: Sequence[int]) -> list[_Debt]:
        return [debt for debt in self._owed[customer] if debt.invoice in invoices]

    def _totals(self, customer: int, invoices: Sequence[int]) -> set[int]:
        """What people pay at once: one bill, the oldest few, a month's, or a contract's."""
        debts = self._owed[customer]
        oldest = set(accumulate(debt.unpaid for debt in debts))
        if named := self._named(customer, invoices):
            whole = sum(debt.unpaid for debt in named)
            return {whole} | {total for total in oldest if total > whole}
        groups: Counter[object] = Counter()
        for debt in debts:
            groups[debt.month] += debt.unpaid
            groups[debt.contract] += debt.unpaid
        return oldest | set(groups.values()) | {debt.unpaid for debt in debts}
