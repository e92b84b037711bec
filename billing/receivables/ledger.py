"""Writing to the ledger."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from billing.receivables.models import Entry
from common.bulk import insert_rows


class Posting(NamedTuple):
    on: date
    debit: str
    credit: str
    amount: int  # a negative one swaps the sides
    customer: int
    cause: str
    reference: str


def post(postings: Iterable[Posting]) -> None:
    rows = []
    for on, debit, credit, amount, customer, cause, reference in postings:
        if amount:
            sides = (debit, credit) if amount > 0 else (credit, debit)
            rows.append((on, *map(str, sides), abs(amount), customer, str(cause), reference))
    insert_rows(Entry, Posting._fields, rows)
