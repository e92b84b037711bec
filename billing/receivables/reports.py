"""Ageing, sales with their tax, and the trial balance."""

from collections import Counter, defaultdict
from datetime import date
from typing import Any, NamedTuple

from django.db.models import BigIntegerField, Count, F, Q, QuerySet, Sum
from django.db.models.fields.json import KT, KeyTextTransform
from django.db.models.functions import Cast, TruncMonth
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.receivables.models import Account, Allocation, Entry, Payment, Receivable, WriteOff
from formats.months import DAY, add_months

AGES = {
    "not_due": _("not yet due"),
    "days_1_30": _("1–30 days overdue"),
    "days_31_60": _("31–60 days overdue"),
    "days_61_90": _("61–90 days overdue"),
    "days_over_90": _("over 90 days overdue"),
    "credit": _("in credit"),
}
_AGE_LIMITS = (0, 30, 60, 90)
TAXABLE = Cast(KT("details__taxable"), BigIntegerField())


def ageing(on: date, customer: str = "") -> dict[int, list[int]]:
    """By customer id, the yen of each of `AGES` at the end of that day. Credit is negative.

    It starts from today's figures and undoes what came later, so old settled debts cost nothing.
    """
    found: dict[int, list[int]] = defaultdict(lambda: [0] * len(AGES))

    def own(rows: QuerySet, debt: str = "") -> QuerySet:
        return rows.filter(**{f"{debt}customer__code": customer}) if customer else rows

    for rows, field, debt in (
        (Receivable.objects.filter(unpaid__gt=0), "unpaid", ""),
        (Receivable.objects.filter(cancelled_on__gt=on), "amount", ""),
        (Allocation.objects.filter(on__gt=on), "amount", "receivable__"),
        (WriteOff.objects.filter(on__gt=on), "amount", "receivable__"),
    ):
        booked = own(rows, debt).filter(**{f"{debt}booked_on__lte": on})
        by_due = booked.values_list(f"{debt}customer", f"{debt}due").annotate(yen=Sum(field))
        for pk, due, yen in by_due.iterator():
            days = (on - due) // DAY
            found[pk][sum(days > limit for limit in _AGE_LIMITS)] += yen

    later = Entry.objects.filter(on__gt=on)
    for credit, field, sign in (
        (Payment.objects.filter(unallocated__gt=0), "unallocated", -1),
        (later.filter(debit=Account.CREDIT), "amount", -1),
        (later.filter(credit=Account.CREDIT), "amount", 1),
    ):
        for pk, yen in own(credit).values_list("customer").annotate(yen=Sum(field)).iterator():
            found[pk][-1] += sign * yen
    return {pk: ages for pk, ages in found.items() if any(ages)}


SALES_KINDS = {
    "invoice": _("Invoice"),
    "credit_note": _("Credit note"),
    "write_off": _("Write-off"),
    "recovery": _("Bad debt recovered"),
}


class Sales(NamedTuple):
    month: date  # of issue or of writing off, as in the ledger
    kind: str
    tax_percent: str | None  # unknown for an opening debt
    records: int
    kwh: int
    net: int
    tax: int
    untaxed: int
    total: int


def sales(month: date | None = None) -> list[Sales]:
    """A row for each month, kind and tax rate. What lessens sales is negative."""

    def within(field: str) -> Q:
        return Q(**{f"{field}__range": (month, add_months(month, 1) - DAY)}) if month else Q()

    invoices: Any = (
        Invoice.objects.filter(within("issued"))
        .values_list(TruncMonth("issued"), "kind", KT("details__tax_percent"))
        .annotate(n=Count("pk"), k=Sum("kwh"), a=Sum(TAXABLE), t=Sum("tax"), yen=Sum("total"))
    )
    rows = [
        Sales(issued, kind, str(percent), count, kwh, taxable - tax, tax, total - taxable, total)
        for issued, kind, percent, count, kwh, taxable, tax, total in invoices
    ]
    write_offs: Any = (
        WriteOff.objects.filter(within("on"))
        .values_list(
            TruncMonth("on"),
            "recovered",
            KeyTextTransform("tax_percent", "receivable__invoice__details"),
        )
        .annotate(n=Count("pk"), t=Sum(-F("tax")), yen=Sum(-F("amount")))
    )
    for booked, recovered, percent, count, tax, total in write_offs:
        kind, rate = "recovery" if recovered else "write_off", percent and str(percent)
        rows.append(Sales(booked, kind, rate, count, 0, total - tax, tax, 0, total))
    order = list(SALES_KINDS)
    return sorted(rows, key=lambda row: (row.month, order.index(row.kind), row.tax_percent or ""))


def trial_balance(month: date) -> dict[Account, tuple[int, int, int, int]]:
    """For each account in use: brought forward, debits, credits and carried forward."""
    sums = (
        Entry.objects.filter(on__lt=add_months(month, 1))
        .values_list("debit", "credit")
        .annotate(
            before=Sum("amount", filter=Q(on__lt=month), default=0),
            within=Sum("amount", filter=Q(on__gte=month), default=0),
        )
    )
    opening: Counter[str] = Counter()
    debits: Counter[str] = Counter()
    credits: Counter[str] = Counter()
    for debit, credit, before, within in sums:
        opening.update({debit: before, credit: -before})
        debits[debit] += within
        credits[credit] += within
    return {
        a: (opening[a], debits[a], credits[a], opening[a] + debits[a] - credits[a])
        for a in Account
        if a in opening
    }
