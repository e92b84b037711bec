"""Keeping receipts in step with the money behind them."""

from collections import Counter
from collections.abc import Sequence

from django.db.models import Q

from billing.documents.operations import drop_from_post
from billing.models import Invoice
from billing.receivables.models import Allocation, Payment, Receipt, ReceiptDue


def keep_receipts_true(allocations: Sequence[Allocation]) -> None:
    """Void what these saved allocations make untrue, and note the paper receipts now owed."""
    _void([a for a in allocations if a.payment.method in Payment.MONEY])
    paid = {
        serial: a.on
        for a in allocations
        if (serial := a.receivable.invoice_id) and not a.receivable.unpaid
    }
    standing = Invoice.objects.live_bills().filter(
        pk__in=paid, details__contract__paper_receipt=True
    )
    ReceiptDue.objects.bulk_create(
        (ReceiptDue(invoice_id=pk, since=paid[pk]) for pk in standing.values_list("pk", flat=True)),
        ignore_conflicts=True,
    )


def _void(allocations: list[Allocation]) -> None:
    if not allocations:
        return
    net: Counter[int | None] = Counter()
    for allocation in allocations:
        net[allocation.receivable.invoice_id] += allocation.amount
    untrue = Q(invoice__in=[invoice for invoice, change in net.items() if invoice and change])
    for gone in (a for a in allocations if a.payment.reversed_on):
        day = gone.payment.received_on
        untrue |= Q(
            Q(invoice=None) | Q(invoice=gone.receivable.invoice_id),
            contract=gone.receivable.contract_id,
            first_paid__lte=day,
            last_paid__gte=day,
        )
    receipts = Receipt.objects.filter(untrue, void_on=None)
    if keys := list(receipts.values_list("document__key", flat=True)):
        receipts.update(void_on=max(a.on for a in allocations))
        drop_from_post(keys)
