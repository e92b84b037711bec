from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Q

from billing.documents.models import Document, Mail, PostItem
from billing.models import Invoice
from contracts.models import Customer
from formats.identifiers import search_form

_CUSTOMERS_SEARCHED = 500


@dataclass(frozen=True, slots=True)
class DeliveryStatus:
    """Counts of a billing month's invoices and credit notes."""

    invoices: int
    published: int
    rendered: int
    render_failed: int
    mailed: int
    mail_waiting: int
    mail_failed: int
    posted: int
    post_waiting: int

    @property
    def unpublished(self) -> int:
        return self.invoices - self.published

    @property
    def is_complete(self) -> bool:
        waiting = self.unpublished + self.mail_waiting + self.mail_failed + self.post_waiting
        return not waiting and self.rendered == self.invoices


def customers_matching(term: str) -> list[int]:
    """Ids first, so that the far larger tables of documents and mail are read by index."""
    found = Customer.objects.filter(search_text__contains=search_form(term))
    return list(found.values_list("pk", flat=True)[:_CUSTOMERS_SEARCHED])


def delivery_status(month: date) -> DeliveryStatus:
    def count(**conditions: object) -> Count:
        return Count("pk", filter=Q(**conditions))

    return DeliveryStatus(
        **Invoice.objects.filter(month=month).aggregate(
            invoices=Count("pk"), published=Count("delivered_at")
        ),
        **Document.objects.filter(invoice__month=month).aggregate(
            rendered=count(sha256__gt=""), render_failed=count(sha256="", failure__gt="")
        ),
        **Mail.objects.filter(invoice__month=month).aggregate(
            mailed=count(state=Mail.State.SENT),
            mail_waiting=count(state__in=[Mail.State.QUEUED, Mail.State.SENDING]),
            mail_failed=count(state=Mail.State.FAILED),
        ),
        **PostItem.objects.filter(document__invoice__month=month, dropped=False).aggregate(
            posted=Count("batch"), post_waiting=count(batch=None)
        ),
    )
