from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.documents import files, storage
from billing.documents.errors import DocumentError
from billing.documents.models import Document, PostBatch
from billing.models import Invoice
from common.staff import Notice, Page, register


class Download(Page):
    title = _("Download the PDF")
    icon = "download"
    primary = True
    arguments = "<int:pk>/"

    def pdf(self) -> tuple[bytes, str]:
        """The content, and the file's name."""
        raise NotImplementedError

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            return files.pdf_response(*self.pdf())
        except DocumentError as error:
            response = self.render(blocks=[Notice(str(error), "danger")])
            response.status_code = 503
            return response


@register
class DocumentPdf(Download):
    permission = "documents.view_document"

    def pdf(self) -> tuple[bytes, str]:
        document = get_object_or_404(Document, pk=self.kwargs["pk"])
        if document.confidential:
            raise PermissionDenied
        return files.document_pdf(document), document.filename


@register
class DocumentInvoicePdf(Download):
    permission = "billing.view_invoice"
    arguments = "<str:number>/"

    def pdf(self) -> tuple[bytes, str]:
        document = files.invoice_document(get_object_or_404(Invoice, number=self.kwargs["number"]))
        return files.document_pdf(document), document.filename


@register
class PostPdf(Download):
    permission = "common.operate"  # it may hold confidential letters

    def pdf(self) -> tuple[bytes, str]:
        batch = get_object_or_404(PostBatch, pk=self.kwargs["pk"])
        return storage.read(batch), batch.filename
