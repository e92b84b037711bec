"""What issuing and correcting invoices does to the books. The caller holds the customers' locks."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Sum

from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Allocation, Payment, Receivable
from billing.receivables.settlement import Settlement, settle
from common.bulk import insert_rows, update_rows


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
    insert_rows(
        Receivable,
        ["invoice", "customer", "contract", "month", "due", "amount", "interest_base", "unpaid"],
        [
            (
                d.serial,
                d.customer,
                d.contract,
                d.month,
                d.due or on,
                d.total,
                d.interest_base,
                d.total,
            )
            for d in documents
            if d.total > 0
        ],
    )
    _credit_negative_totals([d for d in documents if d.kind == "invoice" and d.total < 0], on)
    if originals := {d.corrects for d in documents if d.kind == "credit_note" and d.corrects}:
        _move_payments(originals, on)
    settle({d.customer for d in documents}, on)


def _credit_negative_totals(invoices: list[Issued], on: date) -> None:
    if not invoices:
        return
    Payment.objects.bulk_create(
        Payment(
            reference=f"invoice/{d.number}",
            customer_id=d.customer,
            received_on=on,
            amount=-d.total,
            unallocated=-d.total,
            method=Payment.Method.CREDIT,
        )
        for d in invoices
    )
    post(
        Posting(on, Account.RECEIVABLE, Account.CREDIT, -d.total, d.customer, d.kind, d.number)
        for d in invoices
    )


def _move_payments(originals: set[int], on: date) -> None:
    """Cancel the originals' debts. What was paid on each goes to its replacement first."""
    cancelled = Receivable.objects.filter(invoice__in=originals).in_bulk()
    replacements = Receivable.objects.filter(invoice__corrects__in=originals)
    replacement_of = {
        r.invoice.corrects_id: r for r in replacements.select_related("invoice") if r.invoice
    }
    paid = list(
        Allocation.objects.filter(receivable__in=cancelled)
        .values_list("payment", "receivable")
        .annotate(paid=Sum("amount"))
        .order_by("payment__received_on", "payment")
    )
    payments = Payment.objects.in_bulk({payment for payment, _, _ in paid})

    settlement = Settlement()
    for payment_id, receivable_id, amount in paid:
        payment, original = payments[payment_id], cancelled[receivable_id]
        settlement.allocate(payment, original, -amount, on)
        if replacement := replacement_of.get(original.invoice_id):
            settlement.allocate(payment, replacement, min(amount, replacement.unpaid), on)
    settlement.save()
    update_rows(Receivable, "unpaid", dict.fromkeys(cancelled, 0))
