"""Applying customers' money to what they owe. The caller holds the customers' locks."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from billing.receivables.interest import charge_interest
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Allocation, Payment, Receivable
from common.bulk import update_rows


class Settlement:
    """Allocations worked out in memory and saved together."""

    def __init__(self) -> None:
        self._allocations: list[Allocation] = []

    def allocate(self, payment: Payment, receivable: Receivable, amount: int, on: date) -> None:
        if amount:
            payment.unallocated -= amount
            receivable.unpaid -= amount
            self._allocations.append(
                Allocation(payment=payment, receivable=receivable, amount=amount, on=on)
            )

    def pay(self, payment: Payment, receivable: Receivable, on: date) -> None:
        self.allocate(payment, receivable, min(payment.unallocated, receivable.unpaid), on)

    def save(self) -> None:
        allocations = Allocation.objects.bulk_create(self._allocations, batch_size=1000)
        update_rows(
            Payment, "unallocated", {a.payment.pk: a.payment.unallocated for a in allocations}
        )
        update_rows(
            Receivable, "unpaid", {a.receivable.pk: a.receivable.unpaid for a in allocations}
        )
        post(
            Posting(
                a.on,
                Account.CREDIT,
                Account.RECEIVABLE,
                a.amount,
                a.payment.customer_id,
                "allocation",
                str(a.receivable),
            )
            for a in allocations
        )
        charge_interest(allocations)


def settle(customer_ids: Collection[int], on: date = date.min) -> None:
    """Apply credit in date order: to the invoice that a payment names, then to the oldest."""
    credit = Payment.objects.filter(customer__in=customer_ids, unallocated__gt=0)
    if not (payments := list(credit.order_by("received_on", "pk"))):
        return
    owed: dict[int, list[Receivable]] = defaultdict(list)
    unpaid = Receivable.objects.filter(customer__in={p.customer_id for p in payments}, unpaid__gt=0)
    for receivable in unpaid.order_by("month", "pk"):
        owed[receivable.customer_id].append(receivable)

    settlement = Settlement()
    for payment in payments:
        debts = owed[payment.customer_id]
        named = [r for r in debts if payment.invoice_id and r.invoice_id == payment.invoice_id]
        for receivable in named + debts:
            settlement.pay(payment, receivable, max(on, payment.received_on))
    settlement.save()
