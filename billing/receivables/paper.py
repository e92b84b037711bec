"""Paper that is asked for once, at the fee that the terms set. A download is always free."""

from datetime import date
from typing import Literal, NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.documents.files import invoice_document
from billing.documents.models import Document, PostItem
from billing.documents.operations import post_copy
from billing.models import Charge, Invoice
from billing.rating.tax import TaxStep, TaxTable
from billing.receivables import receipts
from billing.receivables.models import Receipt
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Contract, Customer, TaxRate
from contracts.terms import Terms
from formats.months import bill_of

Kind = Literal["receipt", "invoice"]
_LINES = {
    "receipt": ("receipt_fee", "領収証発行手数料"),
    "invoice": ("paper_invoice_fee", "帳票発行手数料"),
}


class Quote(NamedTuple):
    yen: int = 0  # with tax
    clause: str = ""
    cash_on_delivery: bool = False  # else it goes on the next bill
    ordered: bool = False  # it has been posted, or is about to be


def quote(invoice: Invoice, kind: Kind, on: date | None = None) -> Quote:
    """Nothing, if the terms have no such fee or it has been charged for this bill already."""
    ordered = is_ordered(invoice, kind)
    standing = invoice.monthly and invoice.details["contract"][f"paper_{kind}"]
    if standing or Charge.objects.filter(key=_fee_key(invoice, kind)).exists():
        return Quote(ordered=ordered)
    on = on or invoice.issued
    terms = invoice.contract.terms_on(on)
    if kind == "receipt" and (receipt := terms.fees.paper_receipt):
        yen, clause = receipt.on(invoice.total), receipt.clause
    elif kind == "invoice" and (fee := terms.fees.paper_invoice):
        yen, clause = fee.yen, fee.clause
    else:
        return Quote(ordered=ordered)
    return Quote(_restated(yen, terms, on), clause, ordered=ordered)


@transaction.atomic
def order_paper(invoice: Invoice, kind: Kind, on: date, *, again: bool = False) -> Quote:
    """Post a bill's receipt or its invoice. `again` replaces a receipt that was lost."""
    lock_customers([invoice.customer_id])
    invoice.refresh_from_db(fields=["superseded_on"])
    if invoice.superseded_on:
        raise Refused(_("This invoice has been corrected. Use its replacement."))
    price = quote(invoice, kind, on)
    if price.ordered and not (again and kind == "receipt"):
        raise Refused(_("This has already been ordered on paper."))
    if kind == "receipt":
        receipts.require_receiptable(invoice)
        receipts.issue_receipts([invoice], on, paper=True)
    else:
        post_copy(invoice_document(invoice), key=_copy_key(invoice))
    if price.yen:
        code, label = _LINES[kind]
        Charge.objects.create(
            key=_fee_key(invoice, kind),
            contract_id=invoice.contract_id,
            code=code,
            label=f"{label}（{bill_of(invoice.month)}）",
            amount=price.yen,
            taxed=True,
            working=f"{price.yen:,}円 × 1通（請求書番号 {invoice.number}）",
            clause=price.clause,
            raised_on=on,
        )
    audit.record(gettext_noop("Ordered a paper copy"), invoice, fee=price.yen)
    return price


def quote_certificate(contract: Contract, on: date) -> Quote:
    terms = contract.terms_on(on)
    if not (fee := terms.fees.certificate):
        return Quote()
    return Quote(_restated(fee.yen, terms, on), fee.clause, cash_on_delivery=True)


@transaction.atomic
def order_certificate(
    contract: Contract, first_day: date, last_day: date, on: date, customer: Customer | None = None
) -> Receipt:
    """Post a certificate of the payments of those days. The carrier collects its fee.

    `customer` is for one who has since handed the contract on.
    """
    receipt, context = _certificate(contract, customer, first_day, last_day, paper=True)
    if receipts.standing_receipts().filter(subject=receipt.subject, paper=True, issued=on).exists():
        raise Refused(_("This has already been ordered on paper."))
    receipt.cash_on_delivery = quote_certificate(contract, on).yen
    receipts.issue([(receipt, context | {"fee": receipt.cash_on_delivery})], on)
    audit.record(gettext_noop("Ordered a paper copy"), receipt, fee=receipt.cash_on_delivery)
    return receipt


@transaction.atomic
def download_certificate(
    contract: Contract, first_day: date, last_day: date, on: date, customer: Customer | None = None
) -> Document:
    receipt, context = _certificate(contract, customer, first_day, last_day, paper=False)
    copies = receipts.standing_receipts().filter(subject=receipt.subject, paper=False, reissue=True)
    copy = copies.filter(amount=receipt.amount, last_paid=receipt.last_paid).last()
    return (copy or receipts.issue([(receipt, context)], on)[0]).document


def certified_payments(
    contract: Contract, first_day: date, last_day: date, customer: Customer | None = None
) -> list[receipts.Paid]:
    paid = receipts.money_received(
        Q(
            receivable__contract=contract,
            payment__customer=customer or contract.customer,
            payment__received_on__range=(first_day, last_day),
        )
    )
    if not paid:
        raise Refused(_("No payment was received for this contract in that period."))
    return paid


def _certificate(
    contract: Contract, customer: Customer | None, first_day: date, last_day: date, *, paper: bool
) -> tuple[Receipt, dict[str, object]]:
    customer = customer or contract.customer
    lock_customers([customer.pk])
    paid = certified_payments(contract, first_day, last_day, customer)
    subject = f"{contract.pk}/{customer.pk}/{first_day}/{last_day}"
    receipt = Receipt(
        kind=Receipt.Kind.CERTIFICATE,
        subject=subject,
        customer=customer,
        contract=contract,
        first_paid=paid[0].day,
        last_paid=paid[-1].day,
        amount=sum(part.amount for part in paid),
        paper=paper,
        reissue=Receipt.objects.filter(subject=subject).exists(),
    )
    payments = [part._asdict() for part in paid]
    return receipt, {"first_day": first_day, "last_day": last_day, "payments": payments}


def is_ordered(invoice: Invoice, kind: Kind) -> bool:
    if kind == "receipt":
        return receipts.standing_receipts().filter(invoice=invoice, paper=True).exists()
    return PostItem.objects.filter(key=_copy_key(invoice)).exists()


def _fee_key(invoice: Invoice, kind: Kind) -> str:
    return f"paper/{kind}/{receipts.bill_key(invoice)}"


def _copy_key(invoice: Invoice) -> str:
    return f"paper/{invoice.number}"


def _restated(yen: int, terms: Terms, on: date) -> int:
    steps = TaxRate.objects.values_list("valid_from", "percent", "restates_prices")
    return TaxTable([TaxStep(*step) for step in steps]).restated_fee(yen, terms.effective_from, on)
