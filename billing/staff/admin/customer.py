"""The customer's page: all that is needed to answer their phone call."""

from functools import cached_property

from django.contrib import admin
from django.db.models import Min, Q, Sum
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.admin.invoices import invoices_table
from billing.close.admin.holds import hold_notices
from billing.close.models import Hold
from billing.models import Charge, Invoice
from billing.receivables.models import Deposit, Payment, Receivable
from billing.receivables.queries import balance
from billing.staff.admin.home import month_bar
from billing.staff.timeline import Happening, timeline
from common.charts import bar_chart
from common.staff import (
    Blocks,
    Card,
    Figure,
    Figures,
    Link,
    Page,
    SideBySide,
    Subtle,
    Table,
    Yen,
    list_url,
    panel,
    record_url,
    register,
)
from contracts.admin.contracts import contracts_table
from contracts.models import Contract, Customer
from formats.months import add_months
from metering.admin.readings import Readings, latest_usage

_LATEST, _WHOLE = 9, 1000
_MONTHS_CHARTED = 13


@panel(Customer, "close.view_hold", order=7)
def held_bills(request: HttpRequest, customer: Customer) -> Blocks:
    return hold_notices(Hold.objects.filter(contract__customer=customer))


@panel(Customer, "receivables.view_receivable", order=9)
def money(request: HttpRequest, customer: Customer) -> Blocks:
    today, owed = timezone.localdate(), balance(customer.pk)
    late = Q(due__lt=today)
    debts = customer.receivables.filter(unpaid__gt=0).aggregate(
        overdue=Sum("unpaid", filter=late, default=0),
        since=Min("due", filter=late),
        next=Min("due", filter=~late),
    )
    paid = customer.payments.filter(method__in=Payment.MONEY, reversed_on=None)
    last = paid.order_by("received_on", "pk").last()
    figures = [
        Figure(
            _("the customer's credit") if owed < 0 else _("balance owed"),
            Yen(abs(owed)),
            list_url(Receivable, q=customer.code, state="unpaid"),
            note=debts["next"] and [_("next due"), debts["next"]],
        ),
        Figure(
            _("of which overdue"),
            Yen(debts["overdue"]),
            tone="danger" if debts["overdue"] else "neutral",
            note=debts["since"] and [_("oldest due"), debts["since"]],
        ),
        Figure(
            _("latest payment"),
            Yen(last.amount if last else None),
            record_url(last) if last else "",
            note=last and [last.received_on, last.get_method_display()],
        ),
    ]
    waiting = Charge.objects.waiting().filter(contract__customer=customer)
    if yen := waiting.aggregate(yen=Sum("amount"))["yen"]:
        url = list_url(Charge, state="waiting", q=customer.code)
        figures.append(Figure(_("fees for the next bill"), Yen(yen), url))
    if yen := customer.deposits.aggregate(yen=Sum("held"))["yen"]:
        figures.append(
            Figure(_("deposits held"), Yen(yen), list_url(Deposit, customer=customer.pk))
        )
    yield Figures(figures)


@panel(Customer, "contracts.view_contract", order=10)
def contracts(request: HttpRequest, customer: Customer) -> Blocks:
    yield contracts_table(customer.contracts.all(), more=list_url(Contract, customer=customer.pk))


@panel(Customer, "billing.view_invoice", order=15)
def bills_and_timeline(request: HttpRequest, customer: Customer) -> Blocks:
    own = Invoice.objects.filter(customer=customer)
    yield SideBySide(
        [
            _timeline_table(request, customer, _LATEST, more=Timeline.url(customer.pk)),
            invoices_table(own, list_url(Invoice, customer=customer.pk)),
        ]
    )


@panel(Customer, "billing.view_invoice", order=20)
def monthly_usage(request: HttpRequest, customer: Customer) -> Blocks:
    bills = Invoice.objects.live_bills().filter(customer=customer)
    sums = bills.values_list("month").annotate(Sum("kwh"), Sum("total")).order_by("-month")
    billed = {month: figures for month, *figures in sums[:_MONTHS_CHARTED]}
    if not billed:
        return
    recent = (add_months(max(billed), -back) for back in reversed(range(_MONTHS_CHARTED)))
    months = [month for month in recent if month >= min(billed)]

    def chart(at: int, title: str, unit: str) -> Card:
        bars = [
            month_bar(m, billed[m][at] if m in billed else None, customer=customer.pk)
            for m in months
        ]
        return Card(title, [bar_chart(bars, title, unit)])

    yield SideBySide(
        [
            chart(0, gettext("Usage by billing month"), "kWh"),
            chart(1, gettext("Amount by billing month"), gettext("yen")),
        ]
    )


@panel(Customer, Readings.permission, order=21)
def half_hour_usage(request: HttpRequest, customer: Customer) -> Blocks:
    """Of the latest contract. Each contract's page has its own."""
    if latest := customer.contracts.order_by("start", "-pk").last():
        charts = latest_usage(latest.supply_point_id, latest.supplied_until)
        yield SideBySide(Card(f"{chart.title} ({latest})", chart.blocks) for chart in charts)


def _timeline_table(request: HttpRequest, customer: Customer, limit: int, more: str = "") -> Table:
    def row(happening: Happening) -> list[object]:
        day, what, record, detail, amount = happening
        what = capfirst(what)
        linked = Link(what, record_url(record)) if admin.site.is_registered(type(record)) else what
        return [
            day,
            [linked, Subtle(detail) if detail else None],
            "" if amount is None else Yen(amount),
        ]

    happenings = timeline(customer, request.user.has_perm, limit + (not more))
    headings = [_("date"), _("what happened"), _("amount")]
    return Table(headings, map(row, happenings), _("Timeline"), more=more, limit=limit)


@register
class Timeline(Page):
    permission, title, arguments = "contracts.view_customer", _("Timeline"), "<int:pk>/"

    @cached_property
    def customer(self) -> Customer:
        return get_object_or_404(Customer, pk=self.kwargs["pk"])

    def breadcrumbs(self) -> list[Link]:
        return [Link(self.customer, record_url(self.customer))]

    def blocks(self) -> Blocks:
        yield _timeline_table(self.request, self.customer, _WHOLE)
