"""Sending the outbox. A message is claimed, then sent with no lock held, then marked."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta
from email.headerregistry import Address
from hashlib import sha256
from smtplib import SMTPDataError, SMTPRecipientsRefused
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import DatabaseError, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.encoding import force_str
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.documents import follow_ups
from billing.documents.files import document_pdf
from billing.documents.models import Mail
from billing.documents.outcome import Outcome
from billing.documents.templatetags.documents import one_line
from common import audit
from common.bulk import chunks, update_rows
from common.errors import Refused
from contracts.models import Issuer

logger = logging.getLogger(__name__)
State = Mail.State

BATCH = 100
LEASE = timedelta(minutes=10)  # far longer than a send can take within EMAIL_TIMEOUT
PAUSES = [timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 180, 360, 720)]


def send_batch() -> Outcome:
    """A worker's share of the mail whose time has come."""
    return _send(Mail.objects.filter(retry_at__lte=timezone.now()), limit=BATCH)


def send_now(ids: Iterable[int] | None = None) -> Outcome:
    """Try all queued mail once, or just these, without waiting out a pause."""
    return _send(Mail.objects.all() if ids is None else Mail.objects.filter(pk__in=ids))


@transaction.atomic
def retry(ids: Iterable[int]) -> int:
    """Start afresh on those that have not gone, at their customers' addresses as they are now."""
    retried = 0
    for chunk in chunks(ids, 500):
        unsent = Mail.objects.retriable().filter(pk__in=chunk).select_related("customer")
        mails = list(unsent.select_for_update(of=["self"]).order_by("pk"))
        moved = {mail.pk: mail.current_address for mail in mails if mail.current_address != mail.to}
        update_rows(Mail, "to", moved)
        retried += Mail.objects.filter(pk__in=[mail.pk for mail in mails]).update(
            state=State.QUEUED, attempts=0, retry_at=timezone.now()
        )
        audit.record_each(gettext_noop("Queued mail again"), mails)
    return retried


def _send(among: QuerySet[Mail], limit: int | None = None) -> Outcome:
    # Whether a sender that died got its message out is unknown, and a lost bill is the worse.
    abandoned = Mail.objects.filter(state=State.SENDING, retry_at__lte=timezone.now())
    abandoned.update(state=State.QUEUED)

    outcome, issuer, connection, after = Outcome(), Issuer.load(), get_connection(), 0
    try:
        while outcome.tried != limit and not outcome.halted and (mail := _claim(among, after)):
            after = mail.pk
            _attempt(mail, issuer, connection, outcome)
            if outcome.tried % BATCH == 0:
                _hang_up(connection)  # servers limit the messages of one connection
    finally:
        _hang_up(connection)
    return outcome


@transaction.atomic
def _claim(among: QuerySet[Mail], after: int) -> Mail | None:
    # A corrected bill's mail is dropped only once its credit note is published.
    queued = among.filter(state=State.QUEUED, pk__gt=after, invoice__superseded_on=None)
    if mail := queued.select_for_update(skip_locked=True, of=["self"]).order_by("pk").first():
        mail.state, mail.retry_at = State.SENDING, timezone.now() + LEASE
        mail.attempts += 1
        mail.save(update_fields=["state", "retry_at", "attempts"])
    return mail


def _attempt(mail: Mail, issuer: Issuer, connection: BaseEmailBackend, outcome: Outcome) -> None:
    try:
        message = _message(mail, issuer)
        connection.open()
        connection.send_messages([message])
    except DatabaseError:
        raise
    except Exception as error:  # one message must not stop the others
        logger.warning("Mail %s was not sent: %s", mail.pk, type(error).__name__)
        _hang_up(connection)
        _note_failure(mail, error)
        outcome.failures.append(f"{mail.to} {mail}: {_explain(error)}")
        outcome.halted = isinstance(error, OSError) and not _refusal(error)[0]
    else:
        _note_sent(mail)
        outcome.done += 1


def _message(mail: Mail, issuer: Issuer) -> EmailMessage:
    host = urlsplit(settings.SITE_URL).hostname
    address = settings.EMAIL_FROM or issuer.email or f"no-reply@{host}"
    sender = address if "<" in address else Address(one_line(issuer.name), addr_spec=address)
    identity = sha256(f"{mail.key} {mail.queued_at}".encode()).hexdigest()[:32]
    message = EmailMessage(
        mail.subject,
        mail.body,
        str(sender),
        [mail.to],
        reply_to=[issuer.email] if issuer.email else [],
        # The same on every attempt, so that a mailbox can tell a repeat.
        headers={"Message-ID": f"<{identity}@{host}>", "Auto-Submitted": "auto-generated"},
    )
    if document := mail.document:
        message.attach(document.filename, document_pdf(document), "application/pdf")
    return message


@transaction.atomic
def _note_sent(mail: Mail) -> None:
    if mail.failure:
        follow_ups.settle(f"mail:{mail.pk}")
    mail.state, mail.sent_at, mail.failure = State.SENT, timezone.now(), ""
    mail.body = "" if mail.confidential else mail.body
    mail.save(update_fields=["state", "sent_at", "failure", "body"])


@transaction.atomic
def _note_failure(mail: Mail, error: Exception) -> None:
    if Mail.objects.select_for_update().get(pk=mail.pk).state == State.DROPPED:
        return
    mail.failure = _explain(error)
    if mail.attempts <= len(PAUSES) and _refusal(error)[0] < 500:
        mail.state, mail.retry_at = State.QUEUED, timezone.now() + PAUSES[mail.attempts - 1]
    else:
        mail.state, mail.body = State.FAILED, "" if mail.confidential else mail.body
        about = mail.document or mail.invoice
        follow_ups.report(
            f"mail:{mail.pk}",
            gettext_noop("The mail “%(subject)s” could not be sent to %(to)s: %(cause)s"),
            about.contract_id if about else None,
            subject=mail.subject,
            to=mail.to,
            cause=mail.failure,
        )
    mail.save(update_fields=["state", "retry_at", "failure", "body"])


def _refusal(error: Exception) -> tuple[int, bytes | str]:
    """The server's reply if it refused this one message, else 0. From 500 it is for good."""
    if isinstance(error, SMTPRecipientsRefused):
        return min(error.recipients.values())
    return (error.smtp_code, error.smtp_error) if isinstance(error, SMTPDataError) else (0, "")


def _explain(error: Exception) -> str:
    code, reply = _refusal(error)
    if code:
        return _("The mail server refused it: %s") % f"{code} {force_str(reply, errors='replace')}"
    if isinstance(error, OSError):
        return _("The mail server could not be used: %s") % error
    return str(error) if isinstance(error, Refused) else f"{type(error).__name__}: {error}"


def _hang_up(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()
