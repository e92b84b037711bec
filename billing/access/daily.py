from datetime import date

from django.contrib.sessions.models import Session
from django.utils import timezone

from billing.access.models import Attempt


def run(on: date) -> dict[str, int]:
    """Tidying, not worth reporting. It goes by the clock, whatever the business date."""
    now = timezone.now()
    Session.objects.filter(expire_date__lt=now).delete()
    Attempt.objects.filter(expires_at__lt=now).delete()
    return {}
