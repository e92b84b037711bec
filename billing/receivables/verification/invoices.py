"""Invoices: their lines, their numbers, their corrections and their debts."""

from collections.abc import Iterator

from django.db import connection
from django.db.models import BigIntegerField, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.expressions import RawSQL
from django.utils.translation import gettext as _

from billing.models import Invoice, Serial
from billing.receivables.models import Payment, Receipt, Receivable

# Amounts are printed to the sen. Each is made a whole number of sen before it is added.
_LINES_IN_SEN = {
    "postgresql": "SELECT COALESCE(SUM((line ->> 'amount')::numeric * 100), 0) "
    "FROM jsonb_array_elements(billing_invoice.lines) line",
    "sqlite": "SELECT COALESCE(SUM("
    "CAST(ROUND(json_extract(value, '$.amount') * 100) AS integer)), 0) "
    "FROM json_each(billing_invoice.lines)",
}


def lines_that_do_not_add_up() -> Iterator[str]:
    sen = RawSQL(_LINES_IN_SEN[connection.vendor], (), BigIntegerField())
    wrong = Invoice.objects.alias(sen=sen).exclude(sen=F("total") * 100)
    return _each(wrong, _("Invoice %s: its lines do not add up to its total."))


def gaps_in_numbers() -> Iterator[str]:
    yield from _gaps(Invoice.objects.all(), "invoice", _("Invoice numbers"))
    yield from _gaps(Receipt.objects.all(), Receipt.SERIAL, _("Receipt numbers"))


def unmatched_corrections() -> Iterator[str]:
    notes = Invoice.objects.filter(kind=Invoice.Kind.CREDIT_NOTE)
    mirror = notes.filter(corrects=OuterRef("pk"), total=-OuterRef("total"), tax=-OuterRef("tax"))
    yield from _each(
        Invoice.objects.filter(~Exists(mirror), superseded_on__isnull=False),
        _("Invoice %s is superseded, but no credit note takes back the whole of it."),
    )
    yield from _each(
        notes.filter(corrects__superseded_on=None),
        _("Credit note %s takes back an invoice that still stands."),
    )


def unbooked_invoices() -> Iterator[str]:
    invoices = Invoice.objects.filter(kind=Invoice.Kind.INVOICE)
    own = {"invoice": OuterRef("pk"), "customer": OuterRef("customer")}
    debt = Receivable.objects.filter(**own, amount=OuterRef("total"), due__lte=OuterRef("due"))
    credit = Payment.objects.filter(**own, amount=-OuterRef("total"), method=Payment.Method.CREDIT)
    message = _("Invoice %s is not in the customer's account as it was issued.")
    for sign, booked, ended in (
        (Q(total__gt=0), debt, "cancelled_on"),
        (Q(total__lt=0), credit, "reversed_on"),
    ):
        for stands in (True, False):
            alike = booked.filter(**{f"{ended}__isnull": stands})
            wrong = invoices.filter(sign, ~Exists(alike), superseded_on__isnull=stands)
            yield from _each(wrong, message)


def _each(invoices: QuerySet[Invoice], message: str) -> Iterator[str]:
    for number in invoices.order_by("pk").values_list("number", flat=True).iterator():
        yield message % number


def _gaps(records: QuerySet, counter: str, name: str) -> Iterator[str]:
    def highest(rows: QuerySet) -> Subquery:
        return Subquery(rows.order_by("-pk").values("pk")[:1])

    after_a_gap = records.filter(~Exists(records.filter(pk=OuterRef("pk") - 1)), pk__gt=1)
    gaps = list(
        after_a_gap.annotate(before=highest(records.filter(pk__lt=OuterRef("pk"))))
        .order_by("pk")
        .values_list("before", "pk")
    )
    serial = Serial.objects.filter(name=counter).annotate(stored=highest(records))
    drawn, stored = serial.values_list("last", "stored").first() or (0, records.count())
    if drawn > (stored or 0):
        gaps.append((stored, drawn + 1))
    elif drawn < (stored or 0):
        yield _("%(name)s: the counter is at %(drawn)s, behind those that were issued.") % {
            "name": name,
            "drawn": drawn,
        }
    for before, after in gaps:
        yield _("%(name)s: %(first)s to %(last)s are missing.") % {
            "name": name,
            "first": (before or 0) + 1,
            "last": after - 1,
        }
