"""Invoices of any amount, without metering, and short ways to pay them."""

from io import BytesIO
from itertools import count

from pypdf import PdfReader

from billing.close.correcting import credit_note
from billing.close.issuing import Draft, issue
from billing.documents.files import document_pdf
from billing.models import Charge, Invoice
from billing.receivables.models import Payment, Receivable
from billing.receivables.payments import NewPayment, record_payments
from common.exports import Selection, all_exports
from formats.months import DAY
from tests.factories import day

_references = count(1)


def _draft(contract, month, total, due, on, paper_receipt=False, **fields):
    tax = int(total / 11)
    line = {"code": "energy", "label": "電力量料金", "amount": str(total), "taxed": True}
    return Draft(
        contract=contract.pk,
        customer=contract.customer_id,
        month=month,
        obligation=on,
        due=due,
        first_day=month - 21 * DAY,
        last_day=month + 8 * DAY,
        total=total,
        tax=tax,
        interest_base=max(total - tax, 0),
        lines=[line],
        details={
            "taxable": total,
            "tax_percent": "10",
            "contract": {"paper_receipt": paper_receipt, "paper_invoice": False},
        },
        **fields,
    )


def invoice(contract, total, month="2026-10", on=None, **fields):
    """Issued on the 13th and due on the 27th. An eleventh is tax; the rest bears interest."""
    month = day(month)
    on = day(on or month.replace(day=13))
    due = max(month.replace(day=27), on + 14 * DAY)
    return Invoice.objects.get(pk=issue([_draft(contract, month, total, due, on, **fields)], on)[0])


def correct(original, total, on):
    """The replacement is due 14 days later. With no total there is only the credit note."""
    on = day(on)
    Invoice.objects.filter(pk=original.pk).update(superseded_on=on)
    drafts = [credit_note(original, on)]
    if total is not None:
        paper = original.details["contract"]["paper_receipt"]
        due = on + 14 * DAY
        drafts.append(
            _draft(original.contract, original.month, total, due, on, paper, corrects=original.pk)
        )
    return Invoice.objects.get(pk=issue(drafts, on)[-1])


def pay(contract, amount, on, naming=None, **fields):
    reference = f"P{next(_references)}"
    serial = naming and naming.pk
    record_payments(
        [NewPayment(reference, contract.customer_id, day(on), amount, invoice=serial, **fields)]
    )
    return Payment.objects.get(reference=reference)


def debt(invoice):
    return Receivable.objects.get(invoice=invoice)


def unpaid(*invoices):
    return [debt(invoice).unpaid for invoice in invoices]


def interest():
    """What stands, billed or not, with the credits for what was taken back."""
    charges = Charge.objects.filter(code="late_interest", waived_on=None)
    return list(charges.order_by("pk").values_list("amount", flat=True))


def exported(name, on="2026-12-31", **selection):
    return list(all_exports()[name].rows(Selection(day(on), **selection)))


def text_of(document):
    pages = PdfReader(BytesIO(document_pdf(document))).pages
    return "".join("".join(page.extract_text().split()) for page in pages)
