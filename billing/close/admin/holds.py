from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.close import operations
from billing.close.admin.reasons import reasons
from billing.close.admin.remedies import Remedies
from billing.close.admin.runs import set_going
from billing.close.admin.trial import trial_bill
from billing.close.models import CheckPolicy, Hold
from common.errors import Refused
from common.fields import MonthFormField
from common.staff import (
    Badge,
    Blocks,
    Done,
    Facts,
    Figure,
    Filters,
    Link,
    Menu,
    Month,
    Noted,
    Notice,
    ObjectOperation,
    OnRows,
    PolicyAdmin,
    ReadOnlyAdmin,
    Section,
    SelectionOperation,
    Table,
    Tone,
    Yen,
    any_of,
    columns,
    home_figures,
    list_url,
    panel,
    record_url,
    register,
)
from contracts.admin.search import SearchByContract
from contracts.models import Contract

FLAGGED = Q(total__isnull=False)
_LACKING_LABEL, _FLAGGED_LABEL = _("Lacking an input"), _("Flagged by a check")


def _kind(hold: Hold) -> Badge:
    if hold.total is None:
        return Badge(_LACKING_LABEL, "danger")
    return Badge(_FLAGGED_LABEL, "warning")


class HoldFilters(Filters):
    month = MonthFormField(label=_("billing month"))
    kind = any_of([("lacking", _LACKING_LABEL), ("flagged", _FLAGGED_LABEL)], _("kind"))
    contract__reading_day = forms.IntegerField(label=_("reading day"), min_value=1, max_value=31)

    def by_kind(self, rows: QuerySet[Hold], kind: str) -> QuerySet[Hold]:
        return rows.filter(FLAGGED if kind == "flagged" else ~FLAGGED)


@admin.register(Hold)
class HoldAdmin(SearchByContract, ReadOnlyAdmin):
    menu = Menu(Section.CLOSE, "pause_circle", 20)
    description = _(
        "A bill that lacks an input goes out with the next close once that is entered. "
        "A flagged bill is complete, and waits for someone to look at it and release it."
    )
    filter_form = HoldFilters
    list_display = [
        columns.computed(_("contract"), lambda h: Noted(h.contract.code, h.contract.customer.name)),
        columns.month("month"),
        columns.computed(_("kind"), _kind),
        columns.computed(_("reason"), reasons),
        columns.yen("total"),
        "since",
    ]
    ordering = ["month", "contract_id"]
    sortable_by = ()
    facts = ["contract", columns.value("contract__customer"), *list_display[1:3], *list_display[4:]]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Hold]:
        return Hold.objects.prefetch_related("contract__customer")

    def summary(self, request: HttpRequest, record: Hold) -> Blocks:
        yield Remedies(request, record.month, record.contract).of(record, _("Why it was held"))
        yield from trial_bill(record.contract, record.month)


@admin.register(CheckPolicy)
class CheckPolicyAdmin(PolicyAdmin):
    menu = Menu(Section.SETTINGS, "rule", 20)
    description = _("A bill that trips a check waits for release. An empty threshold is no check.")


def _table(holds: QuerySet[Hold]) -> Table:
    shown = holds.select_related("contract").order_by("month", "contract")[:201]
    rows = [[h.contract, Month(h.month), reasons(h), Yen(h.total)] for h in shown]
    return Table([_("contract"), _("billing month"), _("reason"), _("total")], rows)


class _Release(OnRows):
    model, permission, irreversible = Hold, "common.operate", True
    title, icon, primary = _("Release and issue"), "send", True
    description = _("Each is issued at this total. If its total has changed, it is checked again.")

    def preview(self) -> Blocks:
        flagged = self.selection.filter(FLAGGED)
        sums = flagged.aggregate(count=Count("pk"), yen=Sum("total"))
        if not sums["count"]:
            raise Refused(gettext("None of these bills is waiting for release."))
        yield Facts([(_("bills to issue"), sums["count"]), (_("total"), Yen(sums["yen"]))])
        if self.selection.exclude(FLAGGED).exists():
            yield Notice(_("Bills that lack an input stay held."))
        yield _table(flagged)

    def perform(self) -> Done:
        return set_going(operations.release(self.selection, self.today))


@register
class ReleaseHold(_Release, ObjectOperation):
    def applies(self) -> bool:
        return self.object.total is not None


@register
class ReleaseHolds(_Release, SelectionOperation):
    pass


class _Retry(OnRows):
    model, permission, irreversible = Hold, "common.operate", True
    title, icon = _("Try again and issue"), "refresh"
    description = _(
        "Each bill that is now complete and passes the checks is issued. The rest stay held."
    )

    def preview(self) -> Blocks:
        yield _table(self.selection)

    def perform(self) -> Done:
        held = self.selection.order_by("month", "contract__customer").values_list(
            "month", "contract"
        )
        return set_going(
            [
                operations.start_close(
                    month, self.today, hold_flagged=True, only=[pk for _month, pk in rows]
                )
                for month, rows in groupby(held, lambda row: row[0])
            ]
        )


@register
class RetryHold(_Retry, ObjectOperation):
    def preview(self) -> Blocks:
        yield from super().preview()
        yield from trial_bill(self.object.contract, self.object.month)


@register
class RetryHolds(_Retry, SelectionOperation):
    pass


def hold_figures(**filters: str) -> list[Figure]:
    holds = HoldFilters(filters).narrow(Hold.objects.all())
    counts = holds.aggregate(lacking=Count("pk", filter=~FLAGGED), flagged=Count("total"))

    def figure(kind: str, label: Any, tone: Tone) -> Figure:
        url = list_url(Hold, kind=kind, **filters)
        return Figure(label, counts[kind], url, tone if counts[kind] else "neutral")

    return [
        figure("lacking", _("held for a missing input"), "danger"),
        figure("flagged", _("flagged bills to release"), "warning"),
    ]


@home_figures("close.view_hold", order=10)
def held_bills(on: date) -> Iterator[Figure]:
    yield from hold_figures()


@panel(Contract, "close.view_hold", order=1)
def held_notices(request: HttpRequest, contract: Contract) -> Blocks:
    return hold_notices(contract.holds.all())


def hold_notices(holds: QuerySet[Hold]) -> Blocks:
    for hold in holds.select_related("contract").order_by("month")[:5]:
        yield Notice([_("A bill is held:"), Link(hold, record_url(hold)), *reasons(hold)])
