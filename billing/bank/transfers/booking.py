"""Turning transfers into payments, and back. The caller holds the bank's and customers' locks."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date

from django.utils.translation import gettext_noop

from billing.bank.models import Share, Transfer
from billing.bank.transfers.debts import Part
from billing.receivables.payments import NewPayment, record_payments
from billing.receivables.reversals import reverse_payment
from common import audit
from common.bulk import id_set

_CANCELLED_BY_THE_BANK = "銀行による振込の取消"  # the customer's statement shows it


def book(matched: Mapping[Transfer, Sequence[Part]]) -> None:
    """What the parts come to beyond the transfer is the bank's fee. The largest bears it."""
    shares = Share.objects.filter(transfer__in=id_set(transfer.pk for transfer in matched))
    earlier = Counter(shares.values_list("transfer", flat=True))
    rows = []
    for transfer, parts in matched.items():
        fee = sum(part.amount for part in parts) - transfer.amount
        for serial, part in enumerate(sorted(parts, key=lambda part: -part.amount), 1):
            borne = min(fee, part.amount - 1)
            fee -= borne
            payment = NewPayment(
                reference=f"transfer/{transfer.pk}/{earlier[transfer.pk] + serial}",
                customer=part.customer,
                received_on=transfer.value_on,
                amount=part.amount - borne,
                invoice=part.invoice,
                fee=borne,
            )
            rows.append((transfer, payment))
    payments = record_payments([payment for _, payment in rows]).payments
    Share.objects.bulk_create(
        (Share(transfer=transfer, payment=payments[row.reference]) for transfer, row in rows),
        batch_size=1000,
    )


def customers_paid_by(transfers: Collection[Transfer]) -> set[int]:
    shares = Share.objects.filter(transfer__in=transfers, payment__reversed_on=None)
    return set(shares.values_list("payment__customer", flat=True))


def take_back(transfer: Transfer, reason: str, on: date) -> None:
    for share in transfer.shares.filter(payment__reversed_on=None).select_related("payment"):
        reverse_payment(share.payment, reason, on)


def cancel(original: Transfer, cancellation: Transfer) -> None:
    take_back(original, _CANCELLED_BY_THE_BANK, cancellation.booked_on)
    move(original, Transfer.State.CANCELLED, collects=None)
    move(cancellation, Transfer.State.MATCHED, cancels=original)
    audit.record(gettext_noop("The bank cancelled a transfer"), original)


def move(transfer: Transfer, state: Transfer.State, **fields: object) -> None:
    for name, value in {"state": state, "doubt": "", **fields}.items():
        setattr(transfer, name, value)
    transfer.save()
    if state != Transfer.State.WAITING:
        transfer.suggestions.all().delete()
