"""Telling staff that work which nobody was watching has failed."""

import logging
from datetime import date

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import Error
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import FollowUp

logger = logging.getLogger(__name__)

_FAILED = gettext_noop(
    "The background task %(task)s failed with %(error)s. It will be tried again."
)

_PERMISSIONS = "billing.access.backends.StaffBackend"

# What this process has already mailed about while the database was out of reach.
_mailed: set[tuple[str, date]] = set()


def alert_staff(task: str, error: BaseException, on: date) -> None:
    """Once a day for each task: a follow-up on the home page, and a mail to the managers.

    The mail does not go through the outbox, since the database may be what failed.
    """
    alert = FollowUp(
        key=f"task/{task}/{on}",
        message=_FAILED,
        values={"task": task, "error": type(error).__name__},
        raised_on=on,
    )
    recipients = set(settings.ALERT_EMAILS)
    try:
        if FollowUp.objects.filter(key=alert.key).exists():
            return
        FollowUp.objects.bulk_create([alert], ignore_conflicts=True)
        managers = User.objects.with_perm("common.approve", backend=_PERMISSIONS)
        recipients.update(managers.exclude(email="").values_list("email", flat=True))
    except Error:
        if (task, on) in _mailed:
            return
        _mailed.add((task, on))
    body = f"{alert}\n\n{settings.SITE_URL}{reverse('admin:index')}\n"
    try:
        send_mail(_("Yakkan: a background task failed"), body, None, sorted(recipients))
    except OSError:
        logger.exception("The alert about %s could not be mailed", task)
