"""Puts sign-ins and changes to staff on the audit trail, however they are made."""

from typing import Any

from django.contrib.auth import signals as auth
from django.contrib.auth.models import User
from django.db.models import signals
from django.http import HttpRequest
from django.utils.translation import gettext_noop

from billing.access.throttle import client_address
from billing.access.two_step import WRONG_CODE
from common import audit

SIGNED_IN, FAILED = gettext_noop("Signed in"), gettext_noop("Failed to sign in")
SIGN_INS = (SIGNED_IN, FAILED, WRONG_CODE)
_WATCHED = (
    *("username", "last_name", "first_name", "email"),
    *("is_active", "is_staff", "is_superuser"),
)


def watch_users() -> None:
    signals.pre_save.connect(_before_save, User)
    signals.post_save.connect(_after_save, User)
    signals.pre_delete.connect(_before_delete, User)
    auth.user_logged_in.connect(_signed_in)
    auth.user_login_failed.connect(_failed)


def _values(user: User | None) -> audit.Values:
    values = audit.values_of(user) if user else {}
    return {name: values[name] for name in _WATCHED if name in values}


def _before_save(instance: Any, **kwargs: Any) -> None:
    instance._stored = User.objects.filter(pk=instance.pk).first() if instance.pk else None


def _after_save(instance: Any, created: bool, **kwargs: Any) -> None:
    stored = instance._stored
    changes = audit.differences(instance, _values(stored), _values(instance))
    if changes and (instance.is_staff or not created):
        audit.entry(audit.CREATED if created else audit.CHANGED, instance, changes).save()
    # Django holds the raw password until it is saved, except when it only upgrades the hash.
    if stored and instance._password is not None:
        audit.record(gettext_noop("Changed the password"), instance)


def _before_delete(instance: User, **kwargs: Any) -> None:
    if instance.is_staff:
        changes = audit.differences(instance, _values(instance), {})
        audit.entry(audit.DELETED, instance, changes).save()


def _signed_in(request: HttpRequest, user: User, **kwargs: Any) -> None:
    with audit.acting_as(user.username):
        audit.record(SIGNED_IN, user, ip_address=client_address(request))


def _failed(credentials: dict[str, str], request: HttpRequest | None, **kwargs: Any) -> None:
    # Only real names, and not while locked out: strangers must not be able to fill the trail.
    if request is None or getattr(request, "axes_locked_out", False):
        return
    if user := User.objects.filter(username=credentials.get("username"), is_staff=True).first():
        audit.record(FAILED, user, ip_address=client_address(request))
