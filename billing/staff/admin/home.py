"""The home page: today's work."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.close.admin.guide import DONE, TO_DO, Guide, Step, days_strip, issued_bar
from billing.close.admin.remedies import upload_button
from billing.models import Invoice
from billing.receivables.admin.reports import Ageing
from billing.receivables.reports import AGES
from billing.staff.queries import billed_by_month, recent_reading_days, unpaid_by_age
from common.charts import Bar, bar_chart
from common.staff import (
    Block,
    Blocks,
    Button,
    Buttons,
    Card,
    Figures,
    Notice,
    SideBySide,
    Template,
    list_url,
)
from common.staff.registry import figures_for
from contracts.models import Contract, Issuer, Plan, Price
from formats.months import add_months, iso_month, month_of
from metering.models import DayReading, MonthlyFigure

_MONTHS_CHARTED = 13
_DAYS_OF_LAST_MONTH = 5  # into a month, its work is still to finish the one before


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    today = timezone.localdate()
    blocks = list(_blocks(request, today))
    return context | {"title": _("Today's work"), "blocks": blocks}


def month_bar(month: date, value: int | Decimal | None, **filters: object) -> Bar:
    url = list_url(Invoice, month=iso_month(month), **filters)
    return Bar(f"{month:%y}/{month.month}", value, f"{month:%Y/%m}", url=url)


def _blocks(request: HttpRequest, today: date) -> Blocks:
    may = request.user.has_perm
    if may("billing.view_invoice") and not Invoice.objects.exists():
        yield _first_steps(request)
        if not Contract.objects.exists():
            return
    yield from _work(request, today)
    if Guide.permits(request):
        yield from _closes(request, today)
    if may("billing.view_invoice") and may("receivables.view_receivable"):
        yield SideBySide([_billing_chart(today), _ageing_chart(today)])


def _work(request: HttpRequest, today: date) -> Blocks:
    figures = figures_for(request, today)
    if waiting := [figure for figure in figures if figure.value]:
        yield Figures(waiting)
    else:
        yield Notice(_("Nothing is waiting for you."), "success")
    yield Template("staff/cleared.html", {"figures": [f for f in figures if not f.value]})


def _closes(request: HttpRequest, today: date) -> Blocks:
    month = month_of(today)
    for shown in [add_months(month, -1)] * (today.day <= _DAYS_OF_LAST_MONTH) + [month]:
        days = recent_reading_days(shown)
        if shown == month or any(day.issued < day.bills for day in days):
            guide = Button(
                _("Go to the close"), Guide.url(month=iso_month(shown)), "checklist", True
            )
            yield Card(
                _("The close of %s") % f"{shown:%Y/%m}",
                [
                    issued_bar(days),
                    days_strip(shown, days, today),
                    Buttons([guide, upload_button(request)]),
                ],
            )


def _billing_chart(today: date) -> Card:
    billed = billed_by_month()
    months = [add_months(month_of(today), -back) for back in reversed(range(_MONTHS_CHARTED))]
    title = _("Billed by month")
    return Card(title, [bar_chart([month_bar(m, billed[m]) for m in months], title, _("yen"))])


def _ageing_chart(today: date) -> Card:
    url = Ageing.url()
    labels = [_("not yet due"), "1–30", "31–60", "61–90", "91–"]
    bars = [
        Bar(label, yen, str(name), url=url)
        for label, name, yen in zip(labels, AGES.values(), unpaid_by_age(today), strict=False)
    ]
    title = _("Unpaid, by days overdue")
    return Card(title, [bar_chart(bars, title, _("yen"), show_values=True)])


def _first_steps(request: HttpRequest) -> Block:
    upload = upload_button(request)
    metered = DayReading.objects.exists() or MonthlyFigure.objects.exists()
    steps: list[tuple[str, str, bool, list[Button | None]]] = [
        (
            _("Enter the issuer"),
            _("Your name, address and registration number go on every invoice."),
            Issuer.objects.exists(),
            [Button(_("Enter the issuer"), list_url(Issuer), "edit")],
        ),
        (
            _("Set up your plans"),
            _(
                "A plan belongs to a set of terms and has dated price lists. Three terms come "
                "ready."
            ),
            Price.objects.exists(),
            [Button(capfirst(_("plans")), list_url(Plan), "sell"), upload],
        ),
        (
            _("Bring in your contracts"),
            _(
                "Upload a spreadsheet of them. The upload page has a template for each kind of "
                "file."
            ),
            Contract.objects.exists(),
            [upload],
        ),
        (
            _("Upload readings"),
            _(
                "The grid operator's files as they came, or a table of 30-minute or monthly "
                "figures."
            ),
            metered,
            [upload],
        ),
        (
            _("Close your first month"),
            _("A dry run shows every bill before anything is issued."),
            False,
            [Guide.button(request)],
        ),
    ]
    shown = [
        Step(title, DONE if done else TO_DO, advice, [] if done else [Buttons(buttons)])
        for title, advice, done, buttons in steps
    ]
    return Card(_("Getting started"), [Template("staff/steps.html", {"steps": shown})])
