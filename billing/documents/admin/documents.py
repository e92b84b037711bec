from collections.abc import Iterable, Sequence
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.contrib.filters.admin import RangeDateFilter

from billing.documents.admin import states
from billing.documents.admin.downloads import DocumentPdf
from billing.documents.models import Document, Mail, PostItem
from billing.documents.queries import customers_matching
from billing.models import Invoice
from common.staff import (
    Blocks,
    Button,
    Facts,
    Menu,
    Notice,
    ReadOnlyAdmin,
    Section,
    columns,
    panel,
)


class Showing(admin.SimpleListFilter):
    title = _("kind")
    parameter_name = "show"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [
            ("letters", _("Letters and receipts")),
            ("invoices", _("Invoices and credit notes")),
            ("failed", _("Could not be made")),
        ]

    def queryset(self, request: HttpRequest, queryset: Any) -> QuerySet[Document]:
        shown = {
            "letters": queryset.letters(),
            "invoices": queryset.exclude(invoice=None),
            "failed": queryset.failed(),
        }
        return shown.get(self.value() or "", queryset)


@admin.register(Document)
class DocumentAdmin(ReadOnlyAdmin):
    menu = Menu(Section.DOCUMENTS, "description", order=20)
    description = _("Every invoice, receipt and letter, kept exactly as it was sent.")
    _number = columns.computed(_("number"), lambda document: document.number)
    _state = columns.computed("PDF", states.pdf_state)
    list_display = ["title", _number, columns.value("customer"), columns.value("issued"), _state]
    list_select_related = ["customer"]
    list_filter = [Showing, ("issued", RangeDateFilter)]
    ordering = ["-pk"]
    search_fields = ["title"]
    search_help_text = _("Customer, invoice number or title")
    facts = [
        *map(columns.value, ["customer", "contract", "invoice", "issued"]),
        columns.computed(_("shown in the portal"), lambda document: not document.internal),
        _state,
        "sha256",
    ]

    def get_search_results(self, request: HttpRequest, queryset: Any, term: str) -> Any:
        if not (term := term.strip()):
            return queryset, False
        invoices = list(Invoice.objects.filter(number=term).values_list("pk", flat=True))
        matches = Q(customer__in=customers_matching(term)) | Q(invoice__in=invoices) | Q(title=term)
        return queryset.filter(matches), False

    def links(self, request: HttpRequest, record: Document) -> Sequence[Button | None]:
        return [] if record.confidential else [DocumentPdf.button(request, record.pk)]

    def summary(self, request: HttpRequest, record: Document) -> Blocks:
        if record.confidential:
            yield Notice(_("This is for the customer alone, and leaves only in the post."), "info")
        if record.failure:
            yield Notice(record.failure, "danger")
        mails = Mail.objects.filter(invoice=record.invoice) if record.invoice else record.mails
        if ways := _ways_sent(mails.all(), record.post_items.select_related("batch")):
            yield Facts(ways, _("Delivery"))


@panel(Invoice, "documents.view_document", order=10)
def invoice_delivery(request: HttpRequest, invoice: Invoice) -> Blocks:
    document = Document.objects.filter(invoice=invoice).first()
    copies = PostItem.objects.filter(document__invoice=invoice).select_related("batch")
    facts: list[tuple[Any, object]] = [
        (_("Published"), invoice.delivered_at),
        ("PDF", [states.pdf_state(document), document and (document.failure or None)]),
        *_ways_sent(Mail.objects.filter(invoice=invoice), copies),
    ]
    yield Facts(facts, _("Delivery"))


def _ways_sent(mails: Iterable[Mail], copies: Iterable[PostItem]) -> list[tuple[Any, object]]:
    return [
        *((_("By mail"), [states.mail_state(mail), mail]) for mail in mails),
        *((_("By post"), states.post_state(copy)) for copy in copies),
    ]
