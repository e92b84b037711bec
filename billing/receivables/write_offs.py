"""Giving up a debt, and taking it up again."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Cause, Payment, Receivable, WriteOff
from billing.receivables.settlement import Settlement, settle, standing_invoices
from billing.receivables.signals import settled
from common import audit
from common.bulk import id_set
from common.errors import Refused
from contracts.locks import lock_customers


@transaction.atomic
def write_off(debt: Receivable, reason: str, on: date, amount: int | None = None) -> WriteOff:
    """Give up `amount` of it, or all that is unpaid. Its share of the tax is reclaimed."""
    _begin(debt, reason, on)
    if not debt.unpaid:
        raise Refused(_("Nothing is unpaid on %s.") % debt)
    amount = debt.unpaid if amount is None else amount
    if not 0 < amount <= debt.unpaid:
        raise Refused(_("Give an amount from 1 to %s yen.") % f"{debt.unpaid:,}")
    made = book_write_off(debt, amount, reason, on)
    audit.record(gettext_noop("Wrote off a debt"), debt, amount=amount, reason=reason)
    settled.send(Receivable, customer_ids={debt.customer_id}, on=on)
    return made


@transaction.atomic
def reinstate(debt: Receivable, reason: str, on: date) -> None:
    """Undo a write-off that was a mistake: the debt is owed and chased again."""
    _begin(debt, reason, on)
    _require_written_off(debt)
    book_write_off(debt, -debt.written_off, reason, on)
    audit.record(gettext_noop("Undid a write-off"), debt, reason=reason)
    settle([debt.customer_id], on)


@transaction.atomic
def recover(debt: Receivable, on: date) -> int:
    """Let the customer's credit pay what was written off. Returns how much it paid."""
    lock_customers([debt.customer_id])
    debt.refresh_from_db()
    _require_written_off(debt)
    credit = Payment.objects.filter(customer=debt.customer_id, unallocated__gt=0)
    payments = credit.order_by("received_on", "pk").values_list("pk", flat=True)
    if not (amount := sum(_recover(debt.pk, payment, on) for payment in payments)):
        raise Refused(_("The customer has no credit. Record their payment first."))
    audit.record(gettext_noop("Recovered a bad debt"), debt, amount=amount)
    return amount


def recover_named(payments: Sequence[Payment]) -> None:
    """A new payment that names a written-off invoice recovers it."""
    standing = standing_invoices(p.invoice_id for p in payments if p.invoice_id)
    given_up = Receivable.objects.filter(invoice__in=id_set(standing.values()), written_off__gt=0)
    debts = dict(given_up.values_list("invoice", "pk"))
    for payment in payments:
        if payment.invoice_id and (debt := debts.get(standing[payment.invoice_id])):
            _recover(debt, payment.pk, payment.received_on)


def book_write_off(
    debt: Receivable, amount: int, reason: str, on: date, *, recovered: bool = False
) -> WriteOff:
    """A negative amount takes it back. The caller holds the customer's lock."""
    # From the running total, so that parts add up to the whole of the tax and back to nothing.
    before = debt.tax * debt.written_off // debt.amount
    debt.written_off += amount
    debt.unpaid -= amount
    tax = debt.tax * debt.written_off // debt.amount - before
    debt.save(update_fields=["written_off", "unpaid"])
    if recovered:
        account, cause = Account.RECOVERED, Cause.RECOVERY
    else:
        account, cause = Account.BAD_DEBTS, Cause.WRITE_OFF if amount > 0 else Cause.REINSTATEMENT
    post(
        Posting(on, debit, Account.RECEIVABLE, yen, debt.customer_id, cause, str(debt))
        for debit, yen in ((account, amount - tax), (Account.TAX, tax))
    )
    return debt.write_offs.create(on=on, amount=amount, tax=tax, reason=reason, recovered=recovered)


def _recover(debt_id: int, payment_id: int, on: date) -> int:
    settlement = Settlement(on)
    [debt], [payment] = settlement.debts(Q(pk=debt_id)), settlement.payments(Q(pk=payment_id))
    # What is still unpaid on it comes first, and is no recovery.
    amount = max(0, min(debt.written_off, payment.unallocated - debt.unpaid))
    if amount:
        day = max(on, payment.received_on, debt.write_offs.latest("on").on)
        book_write_off(debt, -amount, payment.reference, day, recovered=True)
        settlement.pay(payment, debt)
        settlement.save(without_interest=[payment.pk])
    return amount


def _begin(debt: Receivable, reason: str, on: date) -> None:
    if not reason.strip():
        raise Refused(_("Give a reason."))
    lock_customers([debt.customer_id])
    debt.refresh_from_db()
    if on < debt.booked_on:
        raise Refused(_("The date cannot be before %s.") % debt.booked_on)


def _require_written_off(debt: Receivable) -> None:
    if not debt.written_off:
        raise Refused(_("Nothing is written off on %s.") % debt)
