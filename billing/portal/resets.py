"""Forgotten passwords. A link goes only to the address on file of the login's holder."""

from datetime import date
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.template.loader import render_to_string
from django.urls import reverse

from billing.documents.outbox import queue_mail
from billing.portal import invitations, logins
from billing.portal.sending import send_soon
from contracts.models import Customer


class _Tokens(PasswordResetTokenGenerator):
    """Good until the password, the last sign-in or the holder's address changes."""

    key_salt = __name__

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        addresses = [holder.email for holder in logins.customers_of(user)[:1]]
        return f"{super()._make_hash_value(user, timestamp)}{addresses}"


def request_reset(name: str, on: date) -> None:
    """`name` is a customer number or address. Nothing tells the caller whether it is known."""
    for user in logins.logins_named(name):
        _mail_link(user)
    # Someone whose mailed invitation has lapsed gets another without having to telephone.
    invited = Customer.objects.filter(membership=None, invitation__channel=invitations.Channel.MAIL)
    if customers := list(invited.filter(logins.named(name)).exclude(email="")[: logins.MOST]):
        invitations.invite(customers, on)
        for customer in customers:
            send_soon(customer.invitation.key)


def find(pk: int, token: str) -> User | None:
    user = User.objects.filter(pk=pk, is_active=True, is_staff=False).first()
    return user if _Tokens().check_token(user, token) else None


def _mail_link(user: User) -> None:
    holder, key = logins.customers_of(user)[0], f"reset:{uuid4()}"
    context = {
        "link": settings.SITE_URL
        + reverse("portal:new_password", args=[user.pk, _Tokens().make_token(user)]),
        "customer_code": holder.code,
        "minutes": settings.PASSWORD_RESET_TIMEOUT // 60,
    }
    body = render_to_string("portal/mail/reset.txt", context)
    queue_mail(key=key, customer=holder, subject="パスワードの再設定", body=body, confidential=True)
    send_soon(key)
