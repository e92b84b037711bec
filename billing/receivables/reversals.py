"""Taking back a payment that bounced, was recalled, or was recorded by mistake."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.receivables.interest import withdraw_interest
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Cause, Payment, Receivable, Refund, RefundPart
from billing.receivables.refunds import restore_credit
from billing.receivables.settlement import Settlement
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Contract
from formats.holidays import business_day_from
from formats.months import DAY, month_of

_TIME_TO_REPAY = 14 * DAY


@transaction.atomic
def reverse_payment(payment: Payment, reason: str, on: date) -> None:
    """Leave the books as though it had never come. Later payments move up into its place."""
    if not reason.strip():
        raise Refused(_("Give a reason."))
    lock_customers([payment.customer_id])
    payment.refresh_from_db()
    if payment.reversed_on:
        raise Refused(_("This payment was already reversed on %s.") % payment.reversed_on)
    if payment.method not in (*Payment.MONEY, Payment.Method.OPENING):
        raise Refused(_("Only money received and opening credit can be reversed."))
    on = max(on, payment.received_on)
    source = Account.BANK if payment.method in Payment.MONEY else Account.OPENING
    withdraw_credit([payment], source, Cause.REVERSAL, reason, on)
    audit.record(gettext_noop("Reversed a payment"), payment, reason=reason)
    payment.refresh_from_db()


def withdraw_credit(
    payments: Sequence[Payment], source: Account, cause: Cause, reason: str, on: date
) -> None:
    """The caller holds the customers' locks."""
    ids = [payment.pk for payment in payments]
    awaiting = Refund.objects.filter(parts__payment__in=ids, state=Refund.State.AWAITING)
    for refund in awaiting.distinct():
        restore_credit(refund, on)
        audit.record(gettext_noop("Cancelled a refund"), refund, reason=reason)
    _claim_back_refunds(ids, on)
    withdraw_interest(ids, on)
    Payment.objects.filter(pk__in=ids).update(reversed_on=on, reversed_because=reason[:200])
    post(
        Posting(on, Account.CREDIT, credit, amount, p.customer_id, cause, p.reference)
        for p in payments
        for credit, amount in ((source, p.received), (Account.BANK_FEES, p.fee))
    )
    settlement = Settlement(on)
    settlement.make_way_for(payments)
    settlement.apply_credit({payment.customer_id for payment in payments})
    settlement.save()
    Payment.objects.filter(pk__in=ids).update(unallocated=0)


def _claim_back_refunds(payment_ids: list[int], on: date) -> None:
    """What was refunded out of these payments has become a debt."""
    parts = RefundPart.objects.filter(payment__in=payment_ids)
    gone = parts.exclude(refund__state=Refund.State.CANCELLED)
    for customer, reference, amount in gone.values_list(
        "payment__customer", "payment__reference"
    ).annotate(total=Sum("amount")):
        if not (contract := Contract.objects.filter(customer=customer).order_by("start").last()):
            raise Refused(_("Part of it was refunded, and the customer has no contract to owe on."))
        Receivable.objects.create(
            origin=Receivable.Origin.REFUND,
            customer_id=customer,
            contract=contract,
            month=month_of(on),
            booked_on=on,
            due=business_day_from(on + _TIME_TO_REPAY),
            amount=amount,
            unpaid=amount,
            interest_base=0,
        )
        sides = Account.RECEIVABLE, Account.CREDIT
        post([Posting(on, *sides, amount, customer, Cause.REVERSAL, reference)])
