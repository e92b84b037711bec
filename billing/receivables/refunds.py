"""Giving money back. A refund is approved first, and paid out by a bank file or by hand."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Cause, Payment, Refund, RefundPart
from billing.receivables.settlement import settle
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Customer

State = Refund.State


@transaction.atomic
def refund_credit(
    customer: Customer, on: date, amount: int | None = None, reason: str = ""
) -> Refund:
    """Set aside `amount` of the customer's credit, or all of it, to be paid out."""
    lock_customers([customer.pk])
    payments = list(customer.payments.filter(unallocated__gt=0).order_by("-received_on", "-pk"))
    if not (credit := sum(payment.unallocated for payment in payments)):
        raise Refused(_("%s has no credit to refund.") % customer)
    left = amount = credit if amount is None else amount
    if not 0 < amount <= credit:
        raise Refused(_("Give an amount from 1 to %s yen.") % f"{credit:,}")
    refund = customer.refunds.create(
        kind=Refund.Kind.CREDIT, amount=amount, reason=reason, approved_on=on
    )
    for payment in payments:
        if part := min(left, payment.unallocated):
            left -= part
            payment.unallocated -= part
            payment.save(update_fields=["unallocated"])
            RefundPart.objects.create(refund=refund, payment=payment, amount=part)
    post([_posting(refund, Account.CREDIT, Account.REFUNDS, Cause.REFUND, on)])
    audit.record(gettext_noop("Approved a refund"), refund, amount=amount, reason=reason)
    return refund


@transaction.atomic
def mark_refunds_sent(refund_ids: Collection[int]) -> None:
    """They are in a bank file: none can go into another, or be cancelled."""
    _locked(refund_ids, State.AWAITING)
    Refund.objects.filter(pk__in=refund_ids).update(state=State.SENT)


@transaction.atomic
def mark_refunds_unsent(refund_ids: Collection[int]) -> None:
    """Their bank file was dropped, or the bank returned the transfer."""
    _locked(refund_ids, State.SENT)
    Refund.objects.filter(pk__in=refund_ids).update(state=State.AWAITING)


@transaction.atomic
def mark_refunds_paid(refund_ids: Collection[int], on: date, *, by_hand: bool = False) -> None:
    """`by_hand` refuses one that is in a bank file, which would pay it a second time."""
    refunds = _locked(refund_ids, *([State.AWAITING] if by_hand else Refund.OWED))
    if early := [refund for refund in refunds if on < refund.approved_on]:
        raise Refused(_("The date cannot be before %s.") % early[0].approved_on)
    Refund.objects.filter(pk__in=refund_ids).update(state=State.PAID, closed_on=on)
    post(_posting(r, Account.REFUNDS, Account.BANK, Cause.REFUND_PAID, on) for r in refunds)
    audit.record_each(gettext_noop("Paid out a refund"), refunds)


@transaction.atomic
def cancel_refund(refund: Refund, reason: str, on: date) -> None:
    """The money becomes the customer's credit, and settles what they owe."""
    [refund] = _locked([refund.pk], State.AWAITING)
    on = max(on, refund.approved_on)
    restore_credit(refund, on)
    settle([refund.customer_id], on)
    audit.record(gettext_noop("Cancelled a refund"), refund, reason=reason)


def restore_credit(refund: Refund, on: date) -> None:
    """Cancel it, giving each payment its part back. The caller holds the customer's lock."""
    refund.state, refund.closed_on = State.CANCELLED, on
    refund.save(update_fields=["state", "closed_on"])
    rest = refund.amount
    for part in refund.parts.filter(payment__reversed_on=None):
        Payment.objects.filter(pk=part.payment_id).update(
            unallocated=F("unallocated") + part.amount
        )
        rest -= part.amount
    if rest:
        Payment.objects.create(
            reference=f"refund/{refund}",
            customer_id=refund.customer_id,
            received_on=refund.approved_on,
            amount=rest,
            unallocated=rest,
            method=Payment.Method.CREDIT,
        )
    post([_posting(refund, Account.REFUNDS, Account.CREDIT, Cause.REFUND_CANCELLED, on)])


def _locked(refund_ids: Collection[int], *states: str) -> list[Refund]:
    chosen = Refund.objects.filter(pk__in=refund_ids)
    lock_customers(chosen.values("customer"))
    refunds = list(chosen.order_by("pk"))
    for refund in refunds:
        if refund.state not in states:
            raise Refused(
                _("This cannot be done to refund %(refund)s, whose state is “%(state)s”.")
                % {"refund": refund, "state": refund.get_state_display()}
            )
    return refunds


def _posting(refund: Refund, debit: Account, credit: Account, cause: Cause, on: date) -> Posting:
    return Posting(on, debit, credit, refund.amount, refund.customer_id, cause, str(refund))
