"""Recording money that customers have paid."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.models import Invoice
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Cause, Payment
from billing.receivables.settlement import Settlement
from billing.receivables.write_offs import recover_named
from common import audit
from common.bulk import chunks, collector_paused, create_rows, id_set
from common.errors import Refused
from contracts.locks import lock_customers

BATCH = 2000
MOST_YEN = 10**12
# The product's own credits are referenced like this.
_RESERVED = ("invoice/", "refund/", "opening/", "deposit/")


class NewPayment(NamedTuple):
    reference: str
    customer: int
    received_on: date
    amount: int  # what arrived
    method: str = Payment.Method.TRANSFER
    invoice: int | None = None  # the serial of the invoice that it names
    fee: int = 0  # deducted by the payer's bank and borne by us: it settles debts too


class Fault(NamedTuple):
    at: int  # the place in the list of payments
    field: str
    message: str


class Recorded(NamedTuple):
    payments: dict[str, Payment]  # by reference, as they stood before being applied
    new: int


@transaction.atomic
def record_payments(rows: Sequence[NewPayment]) -> Recorded:
    """Record and apply them all, or none. One that was recorded before changes nothing."""
    lock_customers(row.customer for row in rows)
    payments = _stored(rows)
    if fault := next(_faults(rows, payments), None):
        raise Refused(f"{rows[fault.at].reference}: {fault.message}")

    by_customer: dict[int, list[Payment]] = defaultdict(list)
    for row in rows:
        if row.reference not in payments:
            payments[row.reference] = _payment(row)
            by_customer[row.customer].append(payments[row.reference])
    for batch in chunks(by_customer.values(), BATCH):
        new = [payment for own in batch for payment in own]
        with collector_paused():
            book_credit(new, Account.BANK, Cause.PAYMENT)
            audit.record_each(gettext_noop("Recorded a payment"), new)
    return Recorded(payments, sum(map(len, by_customer.values())))


def payment_faults(rows: Sequence[NewPayment]) -> list[Fault]:
    """Everything for which `record_payments` would refuse these."""
    return list(_faults(rows, _stored(rows)))


def book_credit(payments: list[Payment], source: Account, cause: Cause) -> None:
    """Save, post and apply new payments. The caller holds the customers' locks."""
    create_rows(Payment, payments)
    post(
        Posting(p.received_on, debit, Account.CREDIT, amount, p.customer_id, cause, p.reference)
        for p in payments
        for debit, amount in ((source, p.received), (Account.BANK_FEES, p.fee))
    )
    recover_named(payments)
    settlement = Settlement()
    settlement.make_way_for(payments)
    settlement.apply_credit({p.customer_id for p in payments})
    settlement.save()


def _payment(row: NewPayment) -> Payment:
    return Payment(
        reference=row.reference,
        customer_id=row.customer,
        received_on=row.received_on,
        amount=row.amount + row.fee,
        unallocated=row.amount + row.fee,
        fee=row.fee,
        method=row.method,
        invoice_id=row.invoice,
    )


def _as_row(p: Payment) -> NewPayment:
    return NewPayment(
        p.reference, p.customer_id, p.received_on, p.received, p.method, p.invoice_id, p.fee
    )


def _stored(rows: Sequence[NewPayment]) -> dict[str, Payment]:
    return {
        payment.reference: payment
        for batch in chunks(rows, BATCH)
        for payment in Payment.objects.filter(reference__in=[row.reference for row in batch])
    }


def _faults(rows: Sequence[NewPayment], stored: dict[str, Payment]) -> Iterator[Fault]:
    seen = {reference: _as_row(payment) for reference, payment in stored.items()}
    billed_to: dict[int, int] = {}
    for serials in chunks({row.invoice for row in rows if row.invoice}, BATCH):
        invoices = Invoice.objects.filter(pk__in=id_set(serials), kind=Invoice.Kind.INVOICE)
        billed_to.update(invoices.values_list("pk", "customer"))

    for at, row in enumerate(rows):
        if not 0 < len(row.reference) <= 100:
            yield Fault(at, "reference", _("A reference has 1 to 100 characters."))
        elif row.reference.startswith(_RESERVED):
            message = _("A reference cannot begin with %s.") % ", ".join(_RESERVED)
            yield Fault(at, "reference", message)
        elif (first := seen.setdefault(row.reference, row)) != row:
            message = _(
                "This reference belongs to another payment (%(amount)s yen on %(day)s). "
                "To change a payment, reverse it and record it under a new reference."
            ) % {"amount": f"{first.amount:,}", "day": first.received_on}
            yield Fault(at, "reference", message)
        if row.amount <= 0 or row.fee < 0:
            message = _("A payment is 1 yen or more. To take one back, reverse it.")
            yield Fault(at, "amount", message)
        elif row.amount + row.fee >= MOST_YEN:
            yield Fault(at, "amount", _("This amount is too large."))
        if row.method not in Payment.MONEY:
            yield Fault(at, "method", _("This is not a way to pay."))
        if row.invoice and billed_to.get(row.invoice) != row.customer:
            yield Fault(at, "invoice", _("This is not one of that customer's invoices."))
