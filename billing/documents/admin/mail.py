from typing import Any

from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest
from django.template.defaultfilters import linebreaksbr
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.documents import outbox, sending
from billing.documents.admin.states import MAIL_TONES
from billing.documents.models import Mail, PostItem
from billing.documents.queries import customers_matching
from common.staff import (
    Blocks,
    Card,
    Done,
    Facts,
    Menu,
    Notice,
    ObjectOperation,
    ReadOnlyAdmin,
    Section,
    SelectionOperation,
    columns,
    register,
)


@admin.register(Mail)
class MailAdmin(ReadOnlyAdmin):
    menu = Menu(Section.DOCUMENTS, "mail", order=30)
    description = _("Mail that cannot be sent is tried again for about a day, then reported.")
    _state = columns.badge("state", MAIL_TONES)
    list_display = ["subject", columns.value("customer"), "to", columns.value("queued_at"), _state]
    list_select_related = ["customer"]
    list_filter = ["state"]
    ordering = ["-pk"]
    search_fields = ["to"]
    search_help_text = _("Customer or email address")
    facts = [
        _state,
        *map(columns.value, ["to", "customer", "invoice", "document", "queued_at", "sent_at"]),
        columns.value("attempts"),
        columns.computed(_("next attempt"), lambda m: m.retry_at if m.state == "queued" else None),
    ]

    def get_search_results(self, request: HttpRequest, queryset: Any, term: str) -> Any:
        if not (term := term.strip()):
            return queryset, False
        return queryset.filter(Q(customer__in=customers_matching(term)) | Q(to=term)), False

    def summary(self, request: HttpRequest, record: Mail) -> Blocks:
        if record.failure:
            yield Notice(record.failure, "danger")
        if record.confidential:
            yield Notice(_("Its text holds a link for the recipient alone."), "info")
        else:
            text = format_html('<p lang="ja">{}</p>', linebreaksbr(record.body, autoescape=True))
            yield Card(_("Text"), [text])


class MailOperation(ObjectOperation):
    model, permission = Mail, "common.operate"

    def applies(self) -> bool:
        return Mail.objects.retriable().filter(pk=self.object.pk).exists()


@register
class RetryMail(MailOperation):
    title, icon, primary, atomic = _("Send now"), "send", True, False

    def preview(self) -> Blocks:
        yield Facts([(_("Recipient"), self.object.current_address)])

    def perform(self) -> Done:
        sending.retry([self.object.pk])
        if failures := sending.send_now([self.object.pk]).failures:
            return Done(failures[0], level=messages.ERROR)
        return Done(_("The mail has been sent."))


@register
class PostInstead(MailOperation):
    title, icon = _("Send it by post instead"), "local_post_office"

    def applies(self) -> bool:
        mail = self.object
        return super().applies() and bool(mail.document_id or mail.invoice_id)

    def preview(self) -> Blocks:
        yield Facts([(_("Document"), self.object.enclosure)])
        if PostItem.objects.filter(key=self.object.enclosure.key).exists():
            yield Notice(_("It goes by post already, and will not be posted twice."), "info")
        else:
            yield Notice(_("It will be in the next post, without a fee."), "info")

    def perform(self) -> Any:
        outbox.withdraw(self.object, post_instead=True)
        return _("The mail will not be sent. Its document goes by post.")


@register
class DropMail(MailOperation):
    title, icon, irreversible = _("Do not send"), "cancel_schedule_send", True

    def applies(self) -> bool:
        return self.object.state in (Mail.State.QUEUED, Mail.State.FAILED)

    def preview(self) -> Blocks:
        yield Facts([(_("Recipient"), self.object.to)])

    def perform(self) -> Any:
        outbox.withdraw(self.object)
        return _("The mail will not be sent.")


@register
class RetrySelectedMail(SelectionOperation):
    model, permission, title = Mail, "common.operate", _("Try sending again")

    def preview(self) -> Blocks:
        yield Facts(
            [(_("Mail messages"), Mail.objects.retriable().filter(pk__in=self.ids).count())]
        )

    def perform(self) -> Any:
        return _("Queued again: %s.") % f"{sending.retry(self.ids):,}"
