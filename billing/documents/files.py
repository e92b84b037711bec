"""The bytes of a document: rendered on first demand, and the same ever after."""

from io import BytesIO

from django.http import FileResponse
from django.utils.cache import add_never_cache_headers

from billing.documents import storage
from billing.documents.models import Document
from billing.documents.pdf.engine import render_pdf
from billing.models import Invoice


def document_pdf(document: Document) -> bytes:
    """Raises `DocumentError`. Call it outside a transaction: rendering takes a while."""
    if not document.sha256:
        document.refresh_from_db(fields=["file", "sha256"])
    if not document.sha256:
        _render_and_store(document)
    return storage.read(document)


def invoice_document(invoice: Invoice) -> Document:
    return Document.objects.get_or_create(
        key=f"invoice:{invoice.number}",
        defaults={
            "kind": invoice.kind,
            "title": "請求書",
            "customer_id": invoice.customer_id,
            "contract_id": invoice.contract_id,
            "invoice": invoice,
            "issued": invoice.issued,
            "template": "documents/letter.html",
            "context": {"number": invoice.number, **invoice.details},
        },
    )[0]


def invoice_pdf(invoice: Invoice) -> bytes:
    return document_pdf(invoice_document(invoice))


def pdf_response(content: bytes, filename: str) -> FileResponse:
    """For views, once they have checked who is asking."""
    response = FileResponse(
        BytesIO(content), as_attachment=True, filename=filename, content_type="application/pdf"
    )
    add_never_cache_headers(response)
    return response


def _render_and_store(document: Document) -> None:
    heading = {"title": document.title, "issued": document.issued, "number": document.number}
    content = render_pdf(document.template, heading | document.context)
    saved = storage.save(content, "documents", document.issued)
    unrendered = Document.objects.unrendered().filter(pk=document.pk)
    if not unrendered.update(**saved, failure="", retry_at=None):
        storage.discard(saved["file"])  # another process was first, and its bytes stand
    document.refresh_from_db(fields=["file", "sha256", "failure", "retry_at"])
