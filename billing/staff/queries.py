"""Sums over the whole book, for the home page."""

from collections import Counter
from datetime import date

from django.core.cache import cache
from django.db.models import Max, Sum

from billing.close.admin.standing import ReadingDay, reading_days
from billing.close.models import Hold
from billing.models import Invoice
from billing.receivables.queries import unpaid
from contracts.models import Contract

_BILLED = "staff/billed-by-month"
_KEPT_SECONDS = 24 * 3600
_RECOUNT_SECONDS = 300
_DAYS_OVERDUE = (0, 30, 60, 90)


def billed_by_month() -> Counter[date]:
    """Invoices less credit notes.

    Invoices never change and commit in the order of their serials, so only those since the last
    call need adding.
    """
    latest = Invoice.objects.aggregate(serial=Max("pk", default=0))["serial"]
    counted, totals = cache.get(_BILLED, (0, Counter()))
    if counted > latest:  # the database was restored from a backup
        counted, totals = 0, Counter()
    if counted < latest:
        new = Invoice.objects.filter(pk__gt=counted, pk__lte=latest)
        totals.update(dict(new.values_list("month").annotate(Sum("total"))))
        cache.set(_BILLED, (latest, totals), _KEPT_SECONDS)
    return totals


def recent_reading_days(month: date) -> list[ReadingDay]:
    """Counted afresh after any new invoice, contract or hold, and else every few minutes."""
    marks = [model.objects.aggregate(Max("pk"))["pk__max"] for model in (Invoice, Contract, Hold)]
    key = "/".join(map(str, ["staff/reading-days", month, *marks, Hold.objects.count()]))
    return cache.get_or_set(key, lambda: reading_days(month), _RECOUNT_SECONDS) or []


def unpaid_by_age(on: date) -> list[int]:
    """Yen not yet due, and overdue by up to 30, 60, 90 and more days."""
    ages = [0] * (len(_DAYS_OVERDUE) + 1)
    for due, yen in unpaid().order_by().values_list("due").annotate(Sum("unpaid")):
        ages[sum((on - due).days > limit for limit in _DAYS_OVERDUE)] += yen
    return ages
