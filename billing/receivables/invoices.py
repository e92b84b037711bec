"""What issuing and correcting invoices does to the books. The caller holds the customers' locks."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from billing.receivables.charges import drop_needless_credits
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Accrual, Cause, Payment, Receivable
from billing.receivables.reversals import withdraw_credit
from billing.receivables.settlement import Settlement, settle
from billing.receivables.signals import settled
from billing.receivables.write_offs import book_write_off
from common.bulk import insert_rows, update_rows

_CORRECTED = "請求の訂正による"


class Issued(NamedTuple):
    serial: int
    number: str
    kind: str
    customer: int
    contract: int
    month: date
    due: date | None
    total: int
    tax: int
    untaxed: int
    interest_base: int
    corrects: int | None


def book_invoices(documents: Sequence[Issued], on: date) -> None:
    """Post invoices and credit notes, and let the customers' credit settle what it can."""
    post(
        Posting(on, Account.RECEIVABLE, account, amount, d.customer, d.kind, d.number)
        for d in documents
        for account, amount in (
            (Account.SALES, d.total - d.tax - d.untaxed),
            (Account.TAX, d.tax),
            (Account.OTHER_INCOME, d.untaxed),
        )
    )
    invoices = [d for d in documents if d.kind == "invoice"]
    insert_rows(
        Receivable,
        [
            *("invoice", "customer", "contract", "month", "due", "booked_on"),
            *("amount", "unpaid", "tax", "interest_base"),
        ],
        [
            (
                *(d.serial, d.customer, d.contract, d.month, d.due or on, on),
                *(d.total, d.total, d.tax, d.interest_base),
            )
            for d in invoices
            if d.total > 0
        ],
    )
    notes = [d for d in documents if d.kind == "credit_note"]
    moved = _take_over(notes, invoices, on) if notes else set()
    _book_negative_totals(invoices, notes, on)
    settle({d.customer for d in documents}, on, without_interest=moved)
    if notes:
        settled.send(Receivable, customer_ids={d.customer for d in notes}, on=on)


def bring_due_forward(dues: Mapping[int, date]) -> int:
    """Give unpaid receivables, by id, an earlier due date. Returns how many it moved.

    Interest and notices go by the new date; the invoice keeps the one that it printed.
    """
    unpaid = Receivable.objects.filter(pk__in=dues, unpaid__gt=0).values_list("pk", "due")
    earlier = {pk: dues[pk] for pk, due in unpaid if dues[pk] < due}
    update_rows(Receivable, "due", earlier)
    return len(earlier)


def cancel_debts(
    debts: Q, replacements: Mapping[int, int], reason: str, on: date, *, keep_interest: bool = True
) -> set[int]:
    """Cancel debts, of which those of invoices may have a replacement (by serial).

    What was paid on each, and then what was written off, goes to its replacement.
    Returns the ids of the payments that moved.
    """
    settlement = Settlement(on)
    cancelled = settlement.debts(debts)
    new = {r.invoice_id: r for r in settlement.debts(Q(invoice__in=replacements.values()))}
    successor = {
        old.pk: new[serial]
        for old in cancelled
        if old.invoice_id and (serial := replacements.get(old.invoice_id)) in new
    }
    given_up = {old.pk: old.written_off for old in cancelled if old.written_off}
    for old in cancelled:
        if old.written_off:
            book_write_off(old, -old.written_off, reason, on)

    undone = settlement.take_back(Q(receivable__in=cancelled))
    for payment, old, amount in undone:
        if old.pk in successor:
            settlement.pay(payment, successor[old.pk], amount)
    moved = {applied.payment.pk for applied in undone}
    ids = [old.pk for old in cancelled]
    settlement.save(without_interest=moved if keep_interest else ())
    Receivable.objects.filter(pk__in=ids).update(unpaid=0, cancelled_on=on)

    accruals = Accrual.objects.filter(settles__in=successor).values_list("pk", "settles")
    update_rows(Accrual, "settles", {pk: successor[old].pk for pk, old in accruals})
    for pk, amount in given_up.items():
        if pk in successor and (carried := min(amount, successor[pk].unpaid)):
            book_write_off(successor[pk], carried, reason, on)
    return moved


def _take_over(notes: list[Issued], invoices: list[Issued], on: date) -> set[int]:
    replacements = {d.corrects: d.serial for d in invoices if d.corrects}
    if unreplaced := {d.contract for d in notes if d.corrects not in replacements}:
        drop_needless_credits(unreplaced, on)
    return cancel_debts(Q(invoice__in=[d.corrects for d in notes]), replacements, _CORRECTED, on)


def _book_negative_totals(invoices: list[Issued], notes: list[Issued], on: date) -> None:
    """An invoice below zero is credit. Its credit note withdraws that; a replacement's keeps
    the original's date, so that what it had settled does not become late."""
    originals = [d.corrects for d in notes if d.total > 0]
    withdrawn = list(Payment.objects.filter(invoice__in=originals, method=Payment.Method.CREDIT))
    dated = {payment.invoice_id: payment.received_on for payment in withdrawn}
    negative = [d for d in invoices if d.total < 0]
    Payment.objects.bulk_create(
        Payment(
            reference=f"invoice/{d.number}",
            customer_id=d.customer,
            invoice_id=d.serial,
            received_on=dated.get(d.corrects, on),
            amount=-d.total,
            unallocated=-d.total,
            method=Payment.Method.CREDIT,
        )
        for d in negative
    )
    if negative:
        post(
            Posting(on, Account.RECEIVABLE, Account.CREDIT, -d.total, d.customer, d.kind, d.number)
            for d in negative
        )
    if withdrawn:
        withdraw_credit(withdrawn, Account.RECEIVABLE, Cause.CREDIT_NOTE, _CORRECTED, on)
