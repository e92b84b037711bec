"""Two-step sign-in for staff, with an authenticator app (TOTP)."""

from typing import Any
from unicodedata import normalize

from django.conf import settings
from django.contrib.auth import logout
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext_noop
from django_otp import login as mark_verified
from django_otp.plugins.otp_totp.models import TOTPDevice

from billing.access.throttle import Limit, guess
from common import audit

BY_USER = Limit("two-step code", tries=5, minutes=15)
WRONG_CODE = gettext_noop("Gave a wrong two-step code")
_ENROLLED = "two_step_enrolled"  # in the session, which spares each page a query


def device_of(user: User) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=user, confirmed=True).first()


def note_enrolment(request: HttpRequest, user: User, **kwargs: Any) -> None:
    """Runs at each sign-in."""
    if user.is_staff and device_of(user):
        request.session[_ENROLLED] = True


def step_owed(request: Any) -> str | None:
    """The route that this member of staff must pass before any other."""
    enrolled = request.session.get(_ENROLLED)
    if not (enrolled or settings.REQUIRE_TOTP) or request.user.is_verified():
        return None
    if device_of(request.user):
        return "admin:access_verify"
    if enrolled:  # it has been reset since, perhaps because the phone was stolen
        logout(request)
        return "admin:login"
    return "admin:access_two_step"


def draft_device(request: HttpRequest) -> TOTPDevice:
    """An unsaved device. Its key stays in this session, where no other sign-in can see it."""
    device = TOTPDevice(user=request.user, name="app")
    device.key = request.session.setdefault("two_step_key", device.key)
    return device


def enrol(request: Any, code: str) -> bool:
    @transaction.atomic
    def confirm() -> TOTPDevice | None:
        device = draft_device(request)
        device.save()
        if not device.verify_token(_digits(code)):
            device.delete()
            return None
        audit.record(gettext_noop("Turned on two-step sign-in"), request.user)
        del request.session["two_step_key"]
        return device

    return _admit(request, guess(confirm, (BY_USER, request.user.pk)))


def verify(request: Any, code: str) -> bool:
    @transaction.atomic
    def check() -> TOTPDevice | None:
        # Locked, so that a code is good once even if it arrives twice at a time.
        devices = TOTPDevice.objects.select_for_update().filter(user=request.user, confirmed=True)
        return next((d for d in devices if d.verify_token(_digits(code))), None)

    device = guess(check, (BY_USER, request.user.pk))
    if not device:
        audit.record(WRONG_CODE, request.user)
    return _admit(request, device)


@transaction.atomic
def reset(user: User) -> None:
    """For a lost phone. It also ends the sessions that the phone opened."""
    TOTPDevice.objects.filter(user=user).delete()
    BY_USER.clear(user.pk)
    audit.record(gettext_noop("Reset two-step sign-in"), user)


def _admit(request: HttpRequest, device: TOTPDevice | None) -> bool:
    if device:
        request.session.cycle_key()
        request.session[_ENROLLED] = True
        mark_verified(request, device)
    return device is not None


def _digits(code: str) -> str:
    return "".join(normalize("NFKC", code).split())
