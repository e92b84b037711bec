"""Inviting customers to the portal with a code that expires and works once."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from hashlib import sha256
from secrets import choice
from textwrap import wrap

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.documents.operations import Letter, create_documents, drop_from_post
from billing.documents.outbox import Message, drop_mail, queue_mails
from billing.portal import logins
from billing.portal.models import Invitation
from common import audit
from common.bulk import chunks
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Contract, Customer

Channel = Invitation.Channel
LIFETIME = {Channel.MAIL: timedelta(days=7), Channel.POST: timedelta(days=60)}
TITLE = "お客さまページのご案内"
# Without 0, 1, I, L and O, which are misread on paper. Sixteen of these make 79 bits.
_ALPHABET, _LENGTH = "23456789ABCDEFGHJKMNPQRSTUVWXYZ", 16


def uninvited(on: date) -> QuerySet[Customer]:
    """Customers now or soon supplied who have neither a login nor an unexpired invitation."""
    supplied = Contract.objects.supplied_between(on, None).filter(customer=OuterRef("pk"))
    without_login = Customer.objects.filter(Exists(supplied), membership=None)
    return without_login.exclude(invitation__valid_through__gte=on).order_by("pk")


def invite(customers: Iterable[Customer], on: date, channel: str = "") -> Counter[str]:
    """Replaces earlier invitations, and counts the new ones by channel.

    Without a `channel`, it is mail for those who have an address and a letter for the rest.
    """
    sent: Counter[str] = Counter()
    for chunk in chunks(customers, 500):
        sent.update(invitation.channel for invitation in _invite(chunk, on, channel))
    return sent


def find(code: str, on: date) -> Invitation | None:
    found = Invitation.objects.select_related("customer").filter(digest=_digest(code)).first()
    return found if found and found.is_good(on) else None


@transaction.atomic
def accept(invitation: Invitation, *, password: str = "", user: User | None = None) -> User | None:
    """Put its customer under `user`, or a new login. None if it has been used meanwhile."""
    customer = invitation.customer
    lock_customers([customer.pk])
    if not Invitation.objects.filter(digest=invitation.digest).delete()[0]:
        return None
    if user:
        logins.add_customer(user, customer)
        return user
    logins.remove_customer(customer)  # first, so that the new login can have the old one's name
    return logins.create_login(customer, password)


@transaction.atomic
def revoke(customer: Customer) -> None:
    """Shut a customer out until they are invited again."""
    lock_customers([customer.pk])
    if _withdraw([customer]):
        audit.record(gettext_noop("Withdrew an invitation to the portal"), customer)
    logins.remove_customer(customer)


def plain_code(typed: str) -> str:
    return re.sub(r"[^0-9A-Z]", "", logins.typed_form(typed))


def _digest(code: str) -> str:
    return sha256(plain_code(code).encode()).hexdigest()


@transaction.atomic
def _invite(customers: Sequence[Customer], on: date, channel: str) -> list[Invitation]:
    lock_customers([customer.pk for customer in customers])
    _withdraw(customers)
    codes = ["".join(choice(_ALPHABET) for _ in range(_LENGTH)) for _ in customers]
    made = [_draft(c, code, on, channel) for c, code in zip(customers, codes, strict=True)]
    Invitation.objects.bulk_create(made)
    pairs = list(zip(made, codes, strict=True))
    queue_mails([_message(*pair) for pair in pairs if pair[0].channel == Channel.MAIL])
    create_documents([_letter(*pair) for pair in pairs if pair[0].channel == Channel.POST], on)
    audit.record_each(gettext_noop("Invited to the portal"), customers)
    return made


def _withdraw(customers: Sequence[Customer]) -> int:
    earlier = Invitation.objects.filter(customer__in=customers)
    keys = [invitation.key for invitation in earlier]
    drop_mail(keys)
    drop_from_post(keys)
    return earlier.delete()[0]


def _draft(customer: Customer, code: str, on: date, wanted: str) -> Invitation:
    channel = Channel(wanted or (Channel.MAIL if customer.email else Channel.POST))
    if channel == Channel.MAIL and not customer.email:
        raise Refused(_("%s has no email address. Invite them by letter.") % customer)
    invitation = Invitation(
        customer=customer,
        digest=_digest(code),
        channel=channel,
        valid_through=on + LIFETIME[channel],
    )
    invitation.destination = invitation.current_destination()
    return invitation


def _context(invitation: Invitation, code: str) -> dict[str, object]:
    return {
        "code": "-".join(wrap(code, 4)),
        "link": settings.SITE_URL + reverse("portal:invitation", args=[code]),
        "entry": settings.SITE_URL + reverse("portal:code"),
        "customer_code": invitation.customer.code,
        "valid_through": invitation.valid_through,
    }


def _message(invitation: Invitation, code: str) -> Message:
    return Message(
        key=invitation.key,
        customer=invitation.customer,
        subject=TITLE,
        body=render_to_string("portal/mail/invitation.txt", _context(invitation, code)),
        confidential=True,
    )


def _letter(invitation: Invitation, code: str) -> Letter:
    return Letter(
        key=invitation.key,
        kind="invitation",
        title=TITLE,
        customer=invitation.customer,
        template="portal/invitation_letter.html",
        context=_context(invitation, code),
        by_post=True,
        confidential=True,
    )
