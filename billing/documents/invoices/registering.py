"""Giving invoices their documents, which freezes their charts."""

from collections.abc import Sequence

from django.db.models import prefetch_related_objects

from billing.documents.invoices.history import histories
from billing.documents.invoices.page import title_of
from billing.documents.models import Document
from billing.models import Invoice


def invoice_key(number: str) -> str:
    """Of an invoice's document, its announcement and its first paper copy."""
    return f"invoice:{number}"


def register(invoices: Sequence[Invoice]) -> dict[int, Document]:
    """Each invoice's document, by serial."""
    documents = Document.objects.filter(invoice__in=[invoice.pk for invoice in invoices])
    known = set(documents.values_list("invoice", flat=True))
    new = [invoice for invoice in invoices if invoice.pk not in known]
    bills = [i for i in new if i.monthly and i.kind == Invoice.Kind.INVOICE]
    prefetch_related_objects(bills, "contract__supply_point")
    history = histories(bills)
    Document.objects.bulk_create(
        [
            Document(
                key=invoice_key(invoice.number),
                kind=invoice.kind,
                title=title_of(invoice),
                customer_id=invoice.customer_id,
                contract_id=invoice.contract_id,
                invoice=invoice,
                issued=invoice.issued,
                template="documents/invoice.html",
                context={"number": invoice.number, "history": history.get(invoice.pk, [])},
            )
            for invoice in new
        ],
        ignore_conflicts=True,
    )
    return {document.invoice_id: document for document in documents if document.invoice_id}
