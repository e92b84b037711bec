"""Queueing mail in the caller's transaction. `billing.documents.sending` sends it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Case, TextField, Value, When
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.documents import follow_ups
from billing.documents.models import Document, Mail
from billing.documents.operations import send_by_post
from billing.documents.templatetags.documents import one_line
from billing.models import Invoice
from common import audit
from common.bulk import chunks
from common.errors import Refused
from contracts.models import Customer, Issuer


@dataclass(frozen=True, kw_only=True)
class Message:
    """A customer's mail gets its salutation and the issuer's signature around `body`."""

    key: str
    subject: str
    body: str
    customer: Customer | None = None
    to: str = ""  # the customer's address by default
    document: Document | None = None  # attached, or posted to a customer who has no address
    invoice: Invoice | None = None  # the one it announces
    confidential: bool = False

    @property
    def address(self) -> str:
        return self.to or (self.customer.email if self.customer else "")


def queue_mail(**message: Any) -> Mail | None:
    """Takes the fields of `Message`. Returns None if there is no address to send it to."""
    queue_mails([Message(**message)])
    return Mail.objects.filter(key=message["key"]).first()


@transaction.atomic
def queue_mails(messages: Sequence[Message]) -> None:
    """A key that has been queued before is left as it is."""
    if not messages:
        return
    issuer = Issuer.load()
    mails = [_mail(message, issuer) for message in messages if message.address]
    Mail.objects.bulk_create(mails, batch_size=500, ignore_conflicts=True)
    send_by_post(m.document for m in messages if m.document and not m.address)


def drop_mail(keys: str | Iterable[str]) -> int:
    """Keep back mail that has not gone yet. Returns how many messages that was.

    One that is being sent may still get through, but is not tried again.
    """
    unsent = Mail.objects.exclude(state__in=[Mail.State.SENT, Mail.State.DROPPED])
    body = Case(When(confidential=True, then=Value("")), default="body", output_field=TextField())
    return sum(
        unsent.filter(key__in=chunk).update(state=Mail.State.DROPPED, body=body)
        for chunk in chunks([keys] if isinstance(keys, str) else keys, 500)
    )


@transaction.atomic
def withdraw(mail: Mail, *, post_instead: bool = False) -> None:
    """A person's decision not to send it."""
    state = Mail.objects.select_for_update().get(pk=mail.pk).state
    if state == Mail.State.SENDING or not drop_mail(mail.key):
        raise Refused(_("This mail has been sent meanwhile."))
    if post_instead and mail.enclosure:
        send_by_post([mail.enclosure])
    follow_ups.settle(f"mail:{mail.pk}")
    audit.record(gettext_noop("Withdrew a mail"), mail)


def _mail(message: Message, issuer: Issuer) -> Mail:
    if message.document and message.document.confidential:
        raise ValueError("A confidential document leaves only in the post.")
    subject, body = message.subject, message.body
    if customer := message.customer:
        salutation = f"{one_line(customer.name)} {customer.honorific}"
        body = f"{salutation}\n\n{body.strip()}\n\n{_signature(issuer)}"
        subject = f"【{issuer.name}】{subject}" if issuer.name else subject
    return Mail(
        key=message.key,
        customer=customer,
        to=one_line(message.address),
        subject=one_line(subject)[:200],
        body=body,
        confidential=message.confidential,
        document=message.document,
        invoice=message.invoice,
    )


def _signature(issuer: Issuer) -> str:
    place = f"〒{issuer.postal_code} {issuer.address}" if issuer.postal_code else issuer.address
    lines = ["─" * 20, issuer.name, place, issuer.phone and f"電話 {issuer.phone}", issuer.email]
    return "".join(f"{line}\n" for line in lines if line)
