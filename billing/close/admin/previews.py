"""The bills of a dry run against last month's, and of a what-if against today's prices."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import F, Q, QuerySet, Sum
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.close.admin.reasons import reasons
from billing.close.admin.remedies import Remedies
from billing.close.admin.trial import trial_bill
from billing.close.models import Preview, Run
from billing.close.models.run import Progress
from common.staff import (
    Blocks,
    Figure,
    Filters,
    Link,
    Noted,
    ReadOnlyAdmin,
    SideBySide,
    Table,
    Yen,
    any_of,
    columns,
    list_url,
    record_url,
)
from contracts.admin.search import SearchByContract

_CHANGE = F("total") - F("compared_total")
_COMPARABLE = Q(total__isnull=False, compared_total__isnull=False)
_OUTCOMES = {
    "ready": (_("Ready"), Q(total__isnull=False, flagged=False)),
    "flagged": (_("Flagged by a check"), Q(flagged=True)),
    "lacking": (_("Lacking an input"), Q(total=None)),
    "more": (_("Higher, by how much"), Q(total__gt=F("compared_total"))),
    "less": (_("Lower, by how much"), Q(total__lt=F("compared_total"))),
}


def percent_change(before: int, after: int) -> str:
    return f"{Decimal(after - before) * 100 / abs(before):+.1f}%" if before else ""


def change(preview: Preview) -> Noted | None:
    before, after = preview.compared_total, preview.total
    if before is None or after is None:
        return None
    return Noted(Yen(after - before, signed=True), percent_change(before, after))


def preview_figures(run: Run, progress: Progress) -> list[Figure]:
    sums = run.previews.filter(_COMPARABLE).aggregate(
        before=Sum("compared_total", default=0), after=Sum("total", default=0)
    )
    before, after = sums["before"], sums["after"]
    difference = Yen(after - before, signed=True)

    def some(outcome: str, count: int, tone: Any) -> Figure:
        url = list_url(Preview, run=run.pk, outcome=outcome)
        return Figure(_OUTCOMES[outcome][0], count, url, tone if count else "neutral")

    if run.kind == Run.Kind.SIMULATE:
        return [
            Figure(_("contracts compared"), progress.issued, list_url(Preview, run=run.pk)),
            Figure(_("at today's prices"), Yen(before)),
            Figure(_("as proposed"), Yen(after)),
            Figure(_("difference"), difference, note=percent_change(before, after)),
            some("lacking", progress.held, "warning"),
        ]
    return [
        Figure(_("bills that can be issued"), progress.issued, list_url(Preview, run=run.pk)),
        Figure(_("amount to be billed"), Yen(progress.yen)),
        Figure(
            _("against last month"),
            difference,
            note=[percent_change(before, after) or None, _("for the same contracts")],
        ),
        some("flagged", progress.flagged, "warning"),
        some("lacking", progress.held, "danger"),
    ]


def largest_changes(run: Run) -> Blocks:
    before = _("at today's prices") if run.kind == Run.Kind.SIMULATE else _("the month before")
    headings = [_("contract"), before, _("total"), _("difference")]

    def table(outcome: str, title: Any) -> Table:
        previews = _narrow(run.previews.prefetch_related("contract__customer"), outcome)[:10]
        rows = [
            [
                Noted(Link(p.contract, record_url(p)), p.contract.customer.name),
                Yen(p.compared_total),
                Yen(p.total),
                change(p),
            ]
            for p in previews
        ]
        return Table(headings, rows, title, more=list_url(Preview, run=run.pk, outcome=outcome))

    yield SideBySide([table("more", _("The largest rises")), table("less", _("The largest falls"))])


def _narrow(rows: QuerySet[Preview], outcome: str) -> QuerySet[Preview]:
    rows = rows.filter(_OUTCOMES[outcome][1])
    order = {"more": _CHANGE.desc(), "less": _CHANGE.asc()}.get(outcome)
    return rows.order_by(order, "pk") if order else rows


class PreviewFilters(Filters):
    outcome = any_of([(key, label) for key, (label, _test) in _OUTCOMES.items()], _("state"))
    contract__reading_day = forms.IntegerField(label=_("reading day"), min_value=1, max_value=31)

    def by_outcome(self, rows: QuerySet[Preview], outcome: str) -> QuerySet[Preview]:
        return _narrow(rows, outcome)


@admin.register(Preview)
class PreviewAdmin(SearchByContract, ReadOnlyAdmin):
    description = _(
        "Nothing here has been issued. A dry run is compared with last month's bill, and a "
        "what-if with today's prices."
    )
    filter_form = PreviewFilters
    list_display = [
        columns.computed(_("contract"), lambda p: Noted(p.contract.code, p.contract.customer.name)),
        columns.value("kwh"),
        columns.yen("compared_total"),
        columns.yen("total"),
        columns.computed(_("difference"), change),
        columns.computed(_("reason"), reasons),
    ]
    ordering = ["-pk"]
    sortable_by = ()
    facts = ["run", "contract", columns.value("contract__customer"), *list_display[1:-1]]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Preview]:
        return Preview.objects.prefetch_related("contract__customer")

    def summary(self, request: HttpRequest, record: Preview) -> Blocks:
        run = record.run
        assert run.month
        if run.kind == Run.Kind.SIMULATE:
            yield Table([_("Why some months were left out")], [[r] for r in reasons(record)])
            return
        if reasons(record):
            yield Remedies(request, run.month, record.contract).of(
                record, _("What the dry run found")
            )
        yield from trial_bill(record.contract, run.month)
