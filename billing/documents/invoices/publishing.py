"""Handing issued invoices over for delivery. Their PDFs need not exist yet."""

from django.conf import settings
from django.db import transaction
from django.db.models import prefetch_related_objects
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from billing.documents.invoices.page import payment_method, title_of
from billing.documents.invoices.registering import invoice_key, register
from billing.documents.operations import drop_from_post, send_by_post
from billing.documents.outbox import Message, drop_mail, queue_mails
from billing.documents.templatetags.documents import jmonth
from billing.models import Invoice

BATCH = 200


def publish_all() -> int:
    return sum(iter(publish_batch, 0))


@transaction.atomic
def publish_batch() -> int:
    """Register, announce and post the next invoices, all or nothing. Returns how many."""
    waiting = Invoice.objects.filter(delivered_at=None).order_by("pk")
    invoices = list(waiting.select_for_update(skip_locked=True, no_key=True)[:BATCH])
    if not invoices:
        return 0
    documents = register(invoices)

    # Nobody is asked to pay a bill that has been taken back meanwhile.
    credit_notes = [i for i in invoices if i.kind == Invoice.Kind.CREDIT_NOTE]
    taken_back = [invoice_key(note.details["original"]["number"]) for note in credit_notes]
    drop_mail(taken_back)
    drop_from_post(taken_back)
    standing = [invoice for invoice in invoices if not invoice.superseded_on]

    send_by_post(documents[i.pk] for i in standing if i.details["contract"]["paper_invoice"])
    announced = _without_replaced(standing, credit_notes)
    prefetch_related_objects(announced, "customer")
    queue_mails([_announcement(invoice) for invoice in announced if invoice.customer.email])
    Invoice.objects.filter(pk__in=documents).update(delivered_at=timezone.now())
    return len(invoices)


def _without_replaced(invoices: list[Invoice], credit_notes: list[Invoice]) -> list[Invoice]:
    """A replacement's mail speaks for its credit note too."""
    replacements = Invoice.objects.filter(
        kind=Invoice.Kind.INVOICE, corrects__in=[note.corrects_id for note in credit_notes]
    )
    replaced = set(replacements.values_list("corrects", flat=True))
    silent = {note.pk for note in credit_notes if note.corrects_id in replaced}
    return [invoice for invoice in invoices if invoice.pk not in silent]


def _announcement(invoice: Invoice) -> Message:
    is_credit_note = invoice.kind == Invoice.Kind.CREDIT_NOTE
    what = f"{jmonth(invoice.month)}分 電気料金" if invoice.monthly else "ご請求"
    news = "取消" if is_credit_note else "訂正" if invoice.corrects_id else ""
    context = {
        **invoice.details,
        "invoice": invoice,
        "title": title_of(invoice),
        "is_credit_note": is_credit_note,
        "payment_method": payment_method(invoice),
        "link": settings.SITE_URL + reverse("portal:invoice", kwargs={"number": invoice.number}),
    }
    return Message(
        key=invoice_key(invoice.number),
        customer=invoice.customer,
        subject=f"{what}{news}のお知らせ",
        body=render_to_string("documents/announcement.txt", context),
        invoice=invoice,
    )
