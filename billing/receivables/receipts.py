"""Receipts (領収証): for a settled bill, and only for the money really received on it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.documents.models import Document
from billing.documents.operations import Letter, create_documents
from billing.models import Invoice, Serial
from billing.receivables.models import Allocation, Payment, Receipt, ReceiptDue
from common.bulk import chunks
from common.errors import Refused
from contracts.locks import lock_customers

STAMP_FROM = 50_000  # not counting tax that the receipt states
_METHODS = {"transfer": "振込", "debit": "口座振替", "card": "クレジットカード", "other": "その他"}
_TITLES = {"receipt": "領収証", "certificate": "支払証明書"}


class Paid(NamedTuple):
    invoice: int | None
    month: date
    day: date
    method: str  # in Japanese
    amount: int


def money_received(allocations: Q) -> list[Paid]:
    """Without credit, set-offs, reversed payments, and bank fees that never arrived."""
    rows = (
        Allocation.objects.filter(allocations, payment__method__in=Payment.MONEY)
        .values_list(
            *("receivable__invoice", "receivable__month", "payment__received_on"),
            *("payment__method", "payment__amount", "payment__fee", "payment", "receivable"),
        )
        .annotate(net=Sum("amount"))
        .order_by("payment__received_on", "payment", "receivable")
    )
    return [
        Paid(invoice, month, day, _METHODS[method], arrived)
        for invoice, month, day, method, whole, fee, *_ids, net in rows
        if (arrived := net * (whole - fee) // whole)
    ]


def receiptable(invoices: Iterable[Invoice]) -> set[int]:
    """The serials of those that a receipt can be issued for."""
    return set(_paid_on([invoice.pk for invoice in invoices]))


def bill_key(invoice: Invoice) -> str:
    """The same for a monthly bill and its replacements."""
    if invoice.monthly:
        return f"{invoice.contract_id}/{invoice.month:%Y-%m}"
    return invoice.number


def standing_receipts() -> QuerySet[Receipt]:
    return Receipt.objects.filter(void_on=None).select_related("document").order_by("pk")


@transaction.atomic
def download_receipt(invoice: Invoice, on: date) -> Document:
    """Free. Only the first issue is unmarked; all later downloads share one marked 再発行."""
    lock_customers([invoice.customer_id])
    require_receiptable(invoice)
    copy = standing_receipts().filter(invoice=invoice, paper=False, reissue=True).last()
    return (copy or issue_receipts([invoice], on, paper=False)[0]).document


def require_receiptable(invoice: Invoice) -> None:
    if not receiptable([invoice]):
        raise Refused(
            _("A receipt is only for an invoice that is settled, with money really received.")
        )


def issue_receipts(invoices: Sequence[Invoice], on: date, *, paper: bool) -> list[Receipt]:
    """For those that can have one. The caller holds the customers' locks."""
    paid = _paid_on([invoice.pk for invoice in invoices])
    earlier: dict[str, list[Receipt]] = defaultdict(list)
    for receipt in Receipt.objects.filter(subject__in=map(bill_key, invoices)).order_by("pk"):
        earlier[receipt.subject].append(receipt)
    drafts = [
        _draft(invoice, paid[invoice.pk], earlier[bill_key(invoice)], paper)
        for invoice in invoices
        if invoice.pk in paid
    ]
    return issue(drafts, on)


def post_standing_receipts(on: date) -> int:
    """For the bills that carried the fee for a paper receipt, and have been paid."""
    due = ReceiptDue.objects.filter(since__lte=on)
    owed = dict(due.values_list("pk", "invoice__customer"))
    lock_customers(owed.values())
    posted = 0
    for serials in chunks(sorted(owed), 500):
        sent = standing_receipts().filter(invoice__in=serials, paper=True)
        invoices = Invoice.objects.filter(pk__in=serials).exclude(pk__in=sent.values("invoice"))
        invoices = invoices.select_related("customer", "contract__supply_point").order_by("pk")
        posted += len(issue_receipts(list(invoices), on, paper=True))
        due.filter(pk__in=serials).delete()
    return posted


def issue(drafts: list[tuple[Receipt, dict[str, Any]]], on: date) -> list[Receipt]:
    """Number unsaved receipts or certificates, and give each a document with that context."""
    if not drafts:
        return []
    letters = []
    for serial, (receipt, context) in zip(
        Serial.draw(Receipt.SERIAL, len(drafts)), drafts, strict=True
    ):
        receipt.serial, receipt.issued = serial, on
        place = receipt.contract.supply_point
        shared = {
            "number": str(receipt),
            "amount": receipt.amount,
            "reissue": receipt.reissue,
            "contract": receipt.contract.code,
            "supply_point": place.number,
            "place": place.address,
        }
        letters.append(
            Letter(
                key=f"receipt:{receipt}",
                kind=receipt.kind,
                title=_TITLES[receipt.kind],
                customer=receipt.customer,
                contract=receipt.contract,
                template=f"receivables/{receipt.kind}.html",
                context=shared | context,
                by_post=receipt.paper,
                internal=True,  # or a void or unmarked one could be fetched again and again
            )
        )
    for (receipt, _context), document in zip(drafts, create_documents(letters, on), strict=True):
        receipt.document = document
    return Receipt.objects.bulk_create(receipt for receipt, _context in drafts)


def _paid_on(serials: list[int]) -> dict[int, list[Paid]]:
    paid = defaultdict(list)
    for part in money_received(Q(receivable__invoice__in=serials, receivable__unpaid=0)):
        if part.invoice:
            paid[part.invoice].append(part)
    return paid


def _draft(
    invoice: Invoice, paid: list[Paid], earlier: list[Receipt], paper: bool
) -> tuple[Receipt, dict[str, Any]]:
    amount = sum(part.amount for part in paid)
    tax = invoice.tax * amount // invoice.total
    untaxed = (invoice.total - invoice.details["taxable"]) * amount // invoice.total
    receipt = Receipt(
        kind=Receipt.Kind.RECEIPT,
        subject=bill_key(invoice),
        customer=invoice.customer,
        contract=invoice.contract,
        invoice=invoice,
        first_paid=paid[0].day,
        last_paid=paid[-1].day,
        amount=amount,
        paper=paper,
        reissue=bool(earlier),
        needs_stamp=paper and amount - tax >= STAMP_FROM,
    )
    return receipt, {
        "invoice": {
            name: getattr(invoice, name)
            for name in ("number", "monthly", "month", "first_day", "last_day", "total")
        },
        "tax_percent": invoice.details["tax_percent"],
        "taxable": amount - untaxed,
        "tax": tax,
        "untaxed": untaxed,
        "otherwise_settled": invoice.total - amount,
        "payments": [part._asdict() for part in paid],
        "paper": paper,
        "stamp": receipt.needs_stamp,
        "replaces": [str(old) for old in earlier if old.void_on],
    }
