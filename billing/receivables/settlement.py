"""Applying customers' money to what they owe. The caller holds the customers' locks."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Max, Q, Sum

from billing.models import Invoice
from billing.receivables.interest import follow_allocations
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Allocation, Cause, Payment, Receivable
from billing.receivables.receipt_upkeep import keep_receipts_true
from billing.receivables.signals import settled
from common.bulk import create_rows, id_set, update_rows
from contracts.catalog import TermsCatalog


class Applied(NamedTuple):
    payment: Payment
    receivable: Receivable
    amount: int


class Settlement:
    """Allocations worked out in memory. Only what comes out differently is saved.

    Each is dated `on`, or later if its payment or its debt is.
    """

    def __init__(self, on: date = date.min) -> None:
        self._on = on
        self._payments: dict[int, Payment] = {}
        self._debts: dict[int, Receivable] = {}
        self._changes: Counter[tuple[int, int]] = Counter()
        self._last_changed: dict[tuple[int, int], date] = {}

    def payments(self, which: Q) -> list[Payment]:
        """Each as this settlement has it, so that none is counted twice."""
        return [self._payments.setdefault(p.pk, p) for p in Payment.objects.filter(which)]

    def debts(self, which: Q) -> list[Receivable]:
        return [self._debts.setdefault(r.pk, r) for r in Receivable.objects.filter(which)]

    def pay(self, payment: Payment, receivable: Receivable, most: int | None = None) -> None:
        amount = min(payment.unallocated, receivable.unpaid)
        self._move(payment, receivable, amount if most is None else min(amount, most))

    def take_back(self, allocations: Q) -> list[Applied]:
        """Undo those allocations. Returns them, the earliest payment's first."""
        rows = list(
            Allocation.objects.filter(allocations)
            .values_list("payment", "receivable")
            .annotate(net=Sum("amount"), last=Max("on"))
            .filter(net__gt=0)
            .order_by("payment__received_on", "payment", "receivable")
        )
        self.payments(Q(pk__in={row[0] for row in rows}))
        self.debts(Q(pk__in={row[1] for row in rows}))
        undone = []
        for payment, receivable, net, last in rows:
            undone.append(Applied(self._payments[payment], self._debts[receivable], net))
            self._move(self._payments[payment], self._debts[receivable], -net)
            self._last_changed[payment, receivable] = last
        return undone

    def make_way_for(self, payments: Iterable[Payment]) -> None:
        """Undo what the customers' later payments settled, so that all apply in date order."""
        first: dict[int, tuple[date, int]] = {}
        for payment in sorted(payments, key=_in_date_order, reverse=True):
            first[payment.customer_id] = _in_date_order(payment)
        if not first:
            return
        since = Payment.objects.filter(
            customer__in=id_set(first), received_on__gte=min(first.values())[0]
        )
        later = [
            pk
            for customer, day, pk in since.values_list("customer", "received_on", "pk")
            if (day, pk) >= first[customer]
        ]
        self.take_back(Q(payment__in=id_set(later)))

    def apply_credit(self, customer_ids: Collection[int]) -> None:
        """In date order: to the invoice that a payment names, then to the oldest."""
        self.payments(Q(customer__in=id_set(customer_ids), unallocated__gt=0))
        credit = [p for p in self._payments.values() if p.unallocated and not p.reversed_on]
        if not credit:
            return
        self.debts(Q(customer__in=id_set({p.customer_id for p in credit}), unpaid__gt=0))
        owed: dict[int, list[Receivable]] = defaultdict(list)
        for debt in sorted(self._debts.values(), key=lambda r: (r.month, r.pk)):
            if debt.unpaid and not debt.cancelled_on:
                owed[debt.customer_id].append(debt)

        named = _invoices_named([p for p in credit if len(owed[p.customer_id]) > 1])
        for payment in sorted(credit, key=_in_date_order):
            debts = owed[payment.customer_id]
            first = [r for r in debts if r.invoice_id == named.get(payment.pk, 0)]
            first += [r for r in debts if r.contract_id == payment.contract_id]
            for debt in first + debts:
                self.pay(payment, debt)

    def save(self, *, without_interest: Collection[int] = ()) -> None:
        """The interest of the payments in `without_interest` is left as it is."""
        if not (changes := [(pair, amount) for pair, amount in self._changes.items() if amount]):
            return
        allocations = [self._allocation(*pair, amount) for pair, amount in changes]
        create_rows(Allocation, allocations)
        self._changes.clear()
        update_rows(
            Payment, "unallocated", {a.payment_id: a.payment.unallocated for a in allocations}
        )
        update_rows(
            Receivable, "unpaid", {a.receivable_id: a.receivable.unpaid for a in allocations}
        )
        post(
            Posting(
                a.on,
                Account.CREDIT,
                Account.RECEIVABLE,
                a.amount,
                a.payment.customer_id,
                Cause.ALLOCATION,
                str(a.receivable),
            )
            for a in allocations
        )
        follow_allocations([a for a in allocations if a.payment_id not in without_interest])
        keep_receipts_true(allocations)
        settled.send(
            Receivable,
            customer_ids={a.payment.customer_id for a in allocations},
            on=max(a.on for a in allocations),
        )

    def _move(self, payment: Payment, receivable: Receivable, amount: int) -> None:
        if amount:
            payment.unallocated -= amount
            receivable.unpaid -= amount
            self._changes[payment.pk, receivable.pk] += amount

    def _allocation(self, payment_id: int, debt_id: int, amount: int) -> Allocation:
        payment, debt = self._payments[payment_id], self._debts[debt_id]
        last = self._last_changed.get((payment_id, debt_id), date.min)
        on = max(self._on, payment.received_on, debt.booked_on, last)
        return Allocation(payment=payment, receivable=debt, amount=amount, on=on)


def settle(
    customer_ids: Collection[int], on: date = date.min, *, without_interest: Collection[int] = ()
) -> None:
    settlement = Settlement(on)
    settlement.apply_credit(customer_ids)
    settlement.save(without_interest=without_interest)


def standing_invoices(serials: Iterable[int]) -> dict[int, int]:
    """For each invoice, itself or the last of its replacements."""
    standing = {serial: serial for serial in serials}
    asked = set(standing)
    while asked:
        replacements = Invoice.objects.filter(corrects__in=id_set(asked), kind=Invoice.Kind.INVOICE)
        replaced_by = dict(replacements.values_list("corrects", "pk"))
        standing = {first: replaced_by.get(last, last) for first, last in standing.items()}
        asked = set(replaced_by.values())
    return standing


def _in_date_order(payment: Payment) -> tuple[date, int]:
    return payment.received_on, payment.pk


def _invoices_named(payments: list[Payment]) -> dict[int, int]:
    """The invoice that each payment goes to first, where its terms let the customer choose."""
    if not (naming := [(p, p.invoice_id) for p in payments if p.invoice_id]):
        return {}
    standing = standing_invoices(serial for _, serial in naming)
    invoices = Invoice.objects.filter(pk__in=standing)
    terms_of = dict(invoices.values_list("pk", "contract__plan__terms"))
    catalog = TermsCatalog()
    return {
        payment.pk: standing[serial]
        for payment, serial in naming
        if not catalog.on(terms_of[serial], payment.received_on).payment.oldest_first_only
    }
