"""What customers owed, or had in credit, when the retailer moved in."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.models import Invoice
from billing.receivables.invoices import cancel_debts
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Cause, Payment, Receivable
from billing.receivables.payments import BATCH, MOST_YEN, Fault, book_credit
from billing.receivables.settlement import settle
from billing.receivables.signals import settled
from common import audit
from common.bulk import chunks
from common.errors import Refused
from contracts.locks import lock_customers
from formats.months import iso_month


class OpeningBalance(NamedTuple):
    contract: int
    customer: int
    month: date
    amount: int  # negative is credit
    due: date | None = None
    tax: int = 0  # within the amount, for a later write-off
    interest_base: int = 0  # without it, paying late costs nothing

    @property
    def key(self) -> tuple[int, date, bool]:
        return self.contract, self.month, self.amount < 0

    @property
    def contents(self) -> tuple[object, ...]:
        if self.amount < 0:
            return (self.amount,)
        return self.amount, self.due, self.tax, self.interest_base


@transaction.atomic
def record_opening_balances(rows: Sequence[OpeningBalance]) -> int:
    """All or none. Returns how many were new: one that was loaded before changes nothing."""
    lock_customers(row.customer for row in rows)
    new, faults = sort_out(rows)
    if faults:
        raise Refused(faults[0].message)
    for batch in chunks((row for row in new if row.amount > 0), BATCH):
        debts = Receivable.objects.bulk_create(map(_debt, batch))
        post(_posting(debt, debt.amount, debt.booked_on) for debt in debts)
    for customers in chunks({row.customer for row in new}, BATCH):
        settle(customers)
    for batch in chunks((row for row in new if row.amount < 0), BATCH):
        book_credit([_credit(row) for row in batch], Account.OPENING, Cause.OPENING)
    return len(new)


@transaction.atomic
def cancel_opening_debt(debt: Receivable, reason: str, on: date) -> None:
    """For one that was loaded by mistake. What was paid on it becomes credit."""
    lock_customers([debt.customer_id])
    debt.refresh_from_db()
    if debt.origin != Receivable.Origin.OPENING or debt.cancelled_on:
        raise Refused(_("Only an opening debt that still stands can be cancelled."))
    on = max(on, debt.booked_on)
    post([_posting(debt, -debt.amount, on)])
    cancel_debts(Q(pk=debt.pk), {}, reason, on, keep_interest=False)
    settle([debt.customer_id], on)
    settled.send(Receivable, customer_ids={debt.customer_id}, on=on)
    audit.record(gettext_noop("Cancelled an opening debt"), debt, reason=reason)


def sort_out(rows: Sequence[OpeningBalance]) -> tuple[list[OpeningBalance], list[Fault]]:
    """The rows that are new, and everything for which they would be refused."""
    known: dict[object, list[tuple[object, ...]]] = defaultdict(list)
    standing = set()
    billed: set[tuple[int, date]] = set()
    for batch in chunks(rows, BATCH):
        for row, stands in _stored(batch):
            known[row.key].append(row.contents)
            standing |= {row.key} if stands else set()
        bills = Invoice.objects.live_bills().filter(
            contract__in={row.contract for row in batch}, month__in={row.month for row in batch}
        )
        billed.update(bills.values_list("contract", "month"))

    new, faults, seen = [], [], set()
    for at, row in enumerate(rows):
        if not row.amount:
            continue
        if row.key in seen:
            message = _("This contract and month have an earlier row. Add the two up in one.")
            faults.append(Fault(at, "month", message))
        elif row.contents not in known[row.key]:
            found = _faults(row, row.key in standing, (row.contract, row.month) in billed)
            faults += [Fault(at, *fault) for fault in found]
            new.append(row)
        seen.add(row.key)
    return new, faults


def _faults(row: OpeningBalance, loaded: bool, billed: bool) -> Iterator[tuple[str, str]]:
    if loaded:
        yield "amount", _("This month was loaded with other figures. Cancel that balance first.")
    if abs(row.amount) >= MOST_YEN:
        yield "amount", _("This amount is too large.")
    if row.amount < 0:
        return
    if billed:
        yield "month", _("This month has been billed here, so the debt would be doubled.")
    if not row.due:
        yield "due", _("A debt needs its due date.")
    for name in ("tax", "interest_base"):
        if not 0 <= getattr(row, name) <= row.amount:
            yield name, _("This is a part of the amount, so it lies between 0 and that.")


def _stored(rows: list[OpeningBalance]) -> Iterator[tuple[OpeningBalance, bool]]:
    customers = {row.customer for row in rows}
    for d in Receivable.objects.filter(customer__in=customers, origin=Receivable.Origin.OPENING):
        figures = d.amount, d.due, d.tax, d.interest_base
        yield OpeningBalance(d.contract_id, d.customer_id, d.month, *figures), not d.cancelled_on
    for p in Payment.objects.filter(customer__in=customers, method=Payment.Method.OPENING):
        row = OpeningBalance(p.contract_id or 0, p.customer_id, p.received_on, -p.amount)
        yield row, not p.reversed_on


def _debt(row: OpeningBalance) -> Receivable:
    assert row.due
    return Receivable(
        origin=Receivable.Origin.OPENING,
        customer_id=row.customer,
        contract_id=row.contract,
        month=row.month,
        booked_on=min(row.month, row.due),
        due=row.due,
        amount=row.amount,
        unpaid=row.amount,
        tax=row.tax,
        interest_base=row.interest_base,
    )


def _credit(row: OpeningBalance) -> Payment:
    return Payment(
        reference=f"opening/{row.contract}/{iso_month(row.month)}/{-row.amount}",
        customer_id=row.customer,
        contract_id=row.contract,
        received_on=row.month,
        amount=-row.amount,
        unallocated=-row.amount,
        method=Payment.Method.OPENING,
    )


def _posting(debt: Receivable, amount: int, on: date) -> Posting:
    sides = Account.RECEIVABLE, Account.OPENING
    return Posting(on, *sides, amount, debt.customer_id, Cause.OPENING, str(debt))
