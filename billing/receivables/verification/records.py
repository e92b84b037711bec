"""The running figures on debts, payments, refunds and deposits, against their movements."""

from collections.abc import Iterator

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _

from billing.receivables.models import (
    Allocation,
    Deposit,
    DepositRelease,
    Payment,
    Receivable,
    Refund,
    RefundPart,
    WriteOff,
)
from billing.receivables.queries import total


def wrong_debts() -> Iterator[str]:
    debts = Receivable.objects.alias(
        paid=total(Allocation.objects.all(), "amount", "receivable"),
        given_up=total(WriteOff.objects.all(), "amount", "receivable"),
    )
    standing = Q(cancelled_on=None, unpaid=F("amount") - F("paid") - F("written_off"))
    cancelled = Q(cancelled_on__isnull=False, unpaid=0, paid=0, written_off=0)
    return _each(
        debts.exclude((standing | cancelled) & Q(written_off=F("given_up"))),
        _("Debt %(record)s of customer %(customer)s disagrees with its payments or write-offs."),
    )


def wrong_payments() -> Iterator[str]:
    parts = RefundPart.objects.exclude(refund__state=Refund.State.CANCELLED)
    payments = Payment.objects.alias(
        applied=total(Allocation.objects.all(), "amount", "payment"),
        refunded=total(parts, "amount", "payment"),
    )
    standing = Q(reversed_on=None, unallocated=F("amount") - F("applied") - F("refunded"))
    taken_back = Q(reversed_on__isnull=False, unallocated=0, applied=0)
    yield from _each(
        payments.exclude(standing | taken_back),
        _("Payment %(record)s of customer %(customer)s disagrees with what it settled."),
    )
    yield from _each(
        Payment.objects.filter(unallocated__gt=0, customer__receivables__unpaid__gt=0).distinct(),
        _("Payment %(record)s lies unapplied although customer %(customer)s owes money."),
    )


def wrong_refunds_and_deposits() -> Iterator[str]:
    releases = DepositRelease.objects.annotate(yen=F("principal") + F("interest"))
    source = total(RefundPart.objects.all(), "amount", "refund") + total(releases, "yen", "refund")
    yield from _each(
        Refund.objects.exclude(amount=source),
        _("Refund %(record)s to customer %(customer)s disagrees with what it gives back."),
    )
    released = total(DepositRelease.objects.all(), "principal", "deposit")
    yield from _each(
        Deposit.objects.exclude(received_on=None).exclude(held=F("amount") - released),
        _("Deposit %(record)s of customer %(customer)s disagrees with its set-offs and returns."),
    )


def _each(records: QuerySet, message: str) -> Iterator[str]:
    for record in records.select_related("customer").order_by("pk").iterator():
        yield message % {"record": record, "customer": record.customer.code}
