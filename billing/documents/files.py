"""The bytes of a document: rendered on first demand, and the same ever after."""

from io import BytesIO

from django.http import FileResponse
from django.utils.cache import add_never_cache_headers

from billing.documents import follow_ups, storage
from billing.documents.invoices.page import page_context
from billing.documents.invoices.registering import register
from billing.documents.models import Document
from billing.documents.pdf.engine import render_pdf
from billing.models import Invoice


def document_pdf(document: Document) -> bytes:
    """Raises `DocumentError`. Call it outside a transaction: rendering takes a while."""
    if not document.sha256:
        document.refresh_from_db(fields=["file", "sha256"])
    if not document.sha256:
        store_pdf(document)
    return storage.read(document)


def invoice_document(invoice: Invoice) -> Document:
    return register([invoice])[invoice.pk]


def invoice_pdf(invoice: Invoice) -> bytes:
    return document_pdf(invoice_document(invoice))


def pdf_response(content: bytes, filename: str) -> FileResponse:
    """For views, once they have checked who is asking."""
    response = FileResponse(
        BytesIO(content), as_attachment=True, filename=filename, content_type="application/pdf"
    )
    add_never_cache_headers(response)
    return response


def render(document: Document) -> bytes:
    """A fresh rendering, which is not stored."""
    context = {"title": document.title, "issued": document.issued, **document.context}
    context["number"] = document.number
    if invoice := document.invoice:
        context |= page_context(invoice, document.context["history"])
    stylesheet = "documents/invoice.css" if invoice else "documents/letter.css"
    return render_pdf(document.template, context, stylesheet=stylesheet)


def store_pdf(document: Document) -> None:
    """Render and store it. If another process does so at the same time, the first one's stands."""
    saved = storage.save(render(document), "documents", document.issued)
    unrendered = Document.objects.unrendered().filter(pk=document.pk)
    if not unrendered.update(**saved, failure="", retry_at=None):
        storage.discard(saved["file"])
    if document.failure and not Document.objects.failed().exists():
        follow_ups.settle("pdf")
    document.refresh_from_db(fields=["file", "sha256", "failure", "retry_at"])
