from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from billing.documents import post, tasks
from billing.documents.admin.post import MakePost
from billing.documents.models import Document, Mail, PostBatch
from billing.documents.queries import delivery_status
from billing.models import Invoice
from common.fields import MonthFormField
from common.staff import (
    Blocks,
    Buttons,
    Card,
    Facts,
    Figure,
    Figures,
    Menu,
    Operation,
    Page,
    Progress,
    Section,
    Tone,
    home_figures,
    list_url,
    register,
)
from common.waking import has_workers, wake
from formats.months import month_of


class MonthForm(forms.Form):
    month = MonthFormField(label=_("Billing month"))


@register
class Delivery(Page):
    permission, title, form_class = "documents.view_document", _("Delivery"), MonthForm
    description = _("How far a month's invoices have got: the portal, PDFs, mail and paper.")
    menu = Menu(Section.DOCUMENTS, "outgoing_mail", order=10)

    def initial(self) -> dict[str, Any]:
        latest = Invoice.objects.live_bills().aggregate(month=Max("month"))["month"]
        return {"month": f"{latest or month_of(self.today):%Y-%m}"}

    def blocks(self) -> Blocks:
        status = delivery_status(self.data["month"])
        mails = status.mailed + status.mail_waiting + status.mail_failed
        steps = [
            Progress(status.published, status.invoices, _("Published")),
            Progress(status.rendered, status.invoices, "PDF"),
            Progress(status.mailed, mails, _("By mail")),
            Progress(status.posted, status.posted + status.post_waiting, _("By post")),
        ]
        yield Card(_("Invoices and credit notes"), steps)
        yield Figures(_troubles(status.render_failed, status.mail_failed, status.post_waiting))
        here = self.request.get_full_path()
        yield Buttons([DeliverNow.button(self.request, next=here), MakePost.button(self.request)])
        if has_workers() and (status.rendered + status.render_failed < status.invoices):
            self.refresh_seconds = 5


@register
class DeliverNow(Operation):
    model, permission, title = Document, "common.operate", _("Deliver now")
    icon, primary, atomic = "outgoing_mail", True, False

    def preview(self) -> Blocks:
        yield Facts(
            [
                (
                    _("Invoices to publish and announce"),
                    Invoice.objects.filter(delivered_at=None).count(),
                ),
                (_("Other mail to send"), Mail.objects.filter(state=Mail.State.QUEUED).count()),
                (_("Other PDFs to make"), Document.objects.unrendered().count()),
            ]
        )

    def perform(self) -> Any:
        wake(tasks.deliver_outstanding)
        return _("Delivery has been started. A PDF that is not made yet is made when downloaded.")


@home_figures("documents.view_document", order=70)
def undelivered(on: date) -> Iterable[Figure]:
    failed_mail = Mail.objects.filter(state=Mail.State.FAILED)
    return _troubles(
        Document.objects.failed().count(), failed_mail.count(), post.waiting(on).count()
    )


def _troubles(pdfs: int, mails: int, letters: int) -> list[Figure]:
    figures: list[tuple[Any, int, str, Tone]] = [
        (_("PDFs that could not be made"), pdfs, list_url(Document, show="failed"), "danger"),
        (_("Mail that could not be sent"), mails, list_url(Mail, state__exact="failed"), "danger"),
        (_("Waiting for the post"), letters, list_url(PostBatch), "info"),
    ]
    return [Figure(label, n, url, tone if n else "neutral") for label, n, url, tone in figures]
