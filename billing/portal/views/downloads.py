"""Stored documents leave the portal only here and in `orders`, looked up by their owner."""

from datetime import date
from tempfile import TemporaryFile
from zipfile import ZipFile

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from billing.documents import files
from billing.documents.models import Document
from billing.models import Invoice
from billing.portal.views.base import CustomerRequest, for_customers


@for_customers
@require_safe
def invoice_pdf(request: CustomerRequest, number: str) -> FileResponse:
    invoice = get_object_or_404(Invoice, number=number, customer__in=request.customer_ids)
    return files.pdf_response(files.invoice_pdf(invoice), _filename(invoice))


@for_customers
@require_safe
def document(request: CustomerRequest, pk: int) -> FileResponse:
    letters = Document.objects.for_portal()
    return download(get_object_or_404(letters, pk=pk, customer__in=request.customer_ids))


@for_customers
@require_safe
def month_zip(request: CustomerRequest, month: date) -> FileResponse:
    invoices = Invoice.objects.filter(customer__in=request.customer_ids, month=month)
    if not invoices.exists():
        raise Http404
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    with ZipFile(file, "w") as archive:
        for invoice in invoices.select_related("document").order_by("serial").iterator(100):
            stored = getattr(invoice, "document", None) or files.invoice_document(invoice)
            archive.writestr(_filename(invoice), files.document_pdf(stored))
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"invoices-{month:%Y-%m}.zip")


def download(document: Document) -> FileResponse:
    return files.pdf_response(files.document_pdf(document), document.filename)


def _filename(invoice: Invoice) -> str:
    """ASCII, which every unzip program reads alike."""
    cancelled = "-cancelled" if invoice.superseded_on else ""
    return f"{invoice.kind.replace('_', '-')}-{invoice.number}{cancelled}.pdf"
