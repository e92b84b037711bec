"""A customer's statement: every change to their balance, read from the ledger."""

from datetime import date
from hashlib import sha256
from typing import NamedTuple

from django.db.models import BigIntegerField, Case, F, Min, Q, Sum, When

from billing.documents.models import Document
from billing.documents.operations import create_document
from billing.receivables.models import Account, Cause
from contracts.models import Customer

_BALANCE = (Account.RECEIVABLE, Account.CREDIT)
_YEN = BigIntegerField()
_CHANGE = Sum(
    Case(When(Q(debit__in=_BALANCE), then=F("amount")), default=0, output_field=_YEN)
    - Case(When(Q(credit__in=_BALANCE), then=F("amount")), default=0, output_field=_YEN),
    default=0,
)
# As the customer reads them. What the retailer gave up is no more than an adjustment.
_WORDING: dict[str, str] = {
    Cause.INVOICE: "ご請求",
    Cause.CREDIT_NOTE: "ご請求の取消",
    Cause.OPENING: "繰越残高",
    Cause.PAYMENT: "ご入金",
    Cause.REVERSAL: "ご入金の取消",
    Cause.REFUND: "ご返金",
    Cause.REFUND_CANCELLED: "ご返金の取消",
    Cause.SET_OFF: "保証金の充当",
}


class Movement(NamedTuple):
    on: date
    cause: Cause
    reference: str
    amount: int  # what it added to the balance
    balance: int

    @property
    def wording(self) -> str:
        return _WORDING.get(self.cause, "残高の調整")

    @property
    def invoice_number(self) -> str:
        return self.reference if self.cause in (Cause.INVOICE, Cause.CREDIT_NOTE) else ""


class Statement(NamedTuple):
    opening: int
    movements: list[Movement]
    closing: int


def statement(customer: Customer, first_day: date, last_day: date) -> Statement:
    earlier = customer.entries.filter(on__lt=first_day)
    opening = balance = earlier.aggregate(change=_CHANGE)["change"]
    rows = (
        customer.entries.filter(on__range=(first_day, last_day))
        .values_list("on", "cause", "reference")
        .annotate(change=_CHANGE, first=Min("pk"))
        .order_by("on", "first")
    )
    movements = []
    for on, cause, reference, change, _ in rows:
        if change:
            balance += change
            movements.append(Movement(on, Cause(cause), reference, change, balance))
    return Statement(opening, movements, balance)


def statement_document(customer: Customer, first_day: date, last_day: date, on: date) -> Document:
    """Asking again gives the same document, until the figures differ."""
    found = statement(customer, first_day, last_day)
    context = {
        "first_day": first_day,
        "last_day": last_day,
        "opening": found.opening,
        "closing": found.closing,
        "movements": [
            {
                "on": m.on,
                "wording": m.wording,
                "number": m.invoice_number,
                "amount": m.amount,
                "balance": m.balance,
            }
            for m in found.movements
        ],
    }
    digest = sha256(repr((customer.name, customer.address, context)).encode()).hexdigest()
    return create_document(
        key=f"statement:{customer.pk}/{digest[:32]}",
        kind="statement",
        title="お取引明細書",
        customer=customer,
        template="receivables/statement.html",
        context=context,
        internal=True,
        on=on,
    )
