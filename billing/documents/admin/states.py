"""Badges for where a PDF, a mail or a paper copy stands."""

from django.utils.translation import gettext as _

from billing.documents.models import Document, Mail, PostItem
from common.staff import Badge, Tone

MAIL_TONES: dict[str, Tone] = {
    Mail.State.QUEUED: "info",
    Mail.State.SENDING: "info",
    Mail.State.SENT: "success",
    Mail.State.FAILED: "danger",
}


def pdf_state(document: Document | None) -> Badge:
    if document and document.sha256:
        return Badge(_("Stored"), "success")
    if document and document.failure:
        return Badge(_("Could not be made"), "danger")
    return Badge(_("Not made yet"))


def mail_state(mail: Mail) -> Badge:
    return Badge(mail.get_state_display(), MAIL_TONES.get(mail.state, "neutral"))


def post_state(item: PostItem) -> object:
    if item.batch:
        return item.batch
    return Badge(_("Not to be sent")) if item.dropped else Badge(_("Waiting for the post"), "info")
