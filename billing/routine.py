"""The day's work: each app's `daily.run`, in the order of `INSTALLED_APPS`."""

from collections import Counter
from datetime import date

from django.db import transaction
from django.utils.translation import gettext_noop

from common import audit
from common.discovery import app_modules
from common.locks import lock


def run_daily(on: date, *, dry_run: bool = False) -> dict[str, int]:
    """Returns how many there were of each thing done. A repeat finds nothing left to do."""
    counts: Counter[str] = Counter()
    for module in app_modules("daily"):
        with transaction.atomic():
            lock("daily")
            counts.update(module.run(on))
            transaction.set_rollback(dry_run)
    if not dry_run:
        audit.record(gettext_noop("Ran the daily work"), on=on)
    return dict(counts)
