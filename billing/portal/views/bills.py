from datetime import date
from itertools import groupby

from django.db.models import QuerySet, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.views.decorators.http import require_safe

from billing.collections.models import Measure, Notice
from billing.collections.models.notice import not_ended
from billing.documents.models import Document
from billing.models import Invoice
from billing.portal import bills
from billing.portal.sites import sites_of
from billing.portal.views.base import CustomerRequest, for_customers, paged, show
from billing.receivables import queries, receipts
from billing.receivables.models import Payment

ON_HOME = 5


@for_customers
@require_safe
def home(request: CustomerRequest) -> HttpResponse:
    ids, today = request.customer_ids, timezone.localdate()
    debts = queries.unpaid().filter(customer__in=ids)
    by_due = list(debts.order_by("due").values("due").annotate(yen=Sum("unpaid")))
    credit = Payment.objects.filter(customer__in=ids, unallocated__gt=0)
    recent = list(bills.invoices_of(ids).filter(superseded_on=None, kind="invoice")[:ON_HOME])
    # With several sites, no one bill speaks for the month.
    latest = recent[0] if len({invoice.contract_id for invoice in recent}) == 1 else None
    return show(
        request,
        "home",
        today=today,
        warnings=Notice.objects.standing()
        .filter(not_ended(today), customer__in=ids)
        .select_related("contract__supply_point"),
        suspensions=Measure.objects.suspended(today)
        .filter(contract__customer__in=ids)
        .select_related("contract__supply_point"),
        owed=sum(row["yen"] for row in by_due),
        overdue=sum(row["yen"] for row in by_due if row["due"] < today),
        by_due=by_due,
        methods=set(debts.order_by().values_list("contract__payment", flat=True).distinct()),
        credit=credit.aggregate(yen=Sum("unallocated"))["yen"],
        latest=latest,
        comparisons=bills.comparisons(latest, ids) if latest else [],
        rows=_rows(recent, today),
        documents=_documents(request)[:3],
    )


@for_customers
@require_safe
def invoices(request: CustomerRequest) -> HttpResponse:
    page = paged(request, bills.invoices_of(request.customer_ids).brief())
    rows = _rows(list(page), timezone.localdate())
    several_sites = len({invoice.contract_id for invoice in page}) > 1 or page.has_other_pages()
    groups = groupby(rows, lambda row: row[0].month if several_sites else None)
    return show(request, "invoices", page=page, groups=[(m, list(each)) for m, each in groups])


@for_customers
@require_safe
def invoice(request: CustomerRequest, number: str) -> HttpResponse:
    ids = request.customer_ids
    own = bills.invoices_of(ids)
    found = get_object_or_404(own, number=number)
    relatives = own.brief().filter(corrects=found.pk) | own.brief().filter(
        pk=found.corrects_id or 0
    )
    return show(
        request,
        "invoice",
        invoice=found,
        debt=getattr(found, "receivable", None),
        standing=bills.standing(found, timezone.localdate()),
        days=bills.days_of(found),
        comparisons=bills.comparisons(found, ids),
        sections=bills.sections(found),
        relatives=relatives,
        # After a change of name, a bill may be for days that were someone else's.
        shows_usage=any(s.holds(found.last_day) for s in sites_of(ids, found.contract_id)),
        receiptable=receipts.receiptable([found]),
    )


@for_customers
@require_safe
def payments(request: CustomerRequest) -> HttpResponse:
    own = Payment.objects.filter(customer__in=request.customer_ids, method__in=Payment.MONEY)
    return show(request, "payments", page=paged(request, own.order_by("-received_on", "-pk")))


@for_customers
@require_safe
def documents(request: CustomerRequest) -> HttpResponse:
    return show(request, "documents", page=paged(request, _documents(request)))


def _documents(request: CustomerRequest) -> QuerySet[Document]:
    own = Document.objects.for_portal().filter(customer__in=request.customer_ids)
    return own.select_related("contract__supply_point").order_by("-issued", "-pk")


def _rows(invoices: list[Invoice], on: date) -> list[tuple[Invoice, bills.Standing]]:
    return [(invoice, bills.standing(invoice, on)) for invoice in invoices]
