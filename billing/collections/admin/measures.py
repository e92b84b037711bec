"""Suspensions and terminations, resuming, and the requests to the grid operator."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collections import arrears, measures, queries
from billing.collections.admin.shared import (
    OPERATE,
    RehearsedOperation,
    debts_table,
    export_button,
    state_filter,
)
from billing.collections.models import GridRequest, Measure
from common.errors import Refused
from common.staff import (
    Badge,
    Blocks,
    Buttons,
    Menu,
    Notice,
    ObjectOperation,
    OnRows,
    ReadOnlyAdmin,
    Section,
    SelectionOperation,
    Table,
    columns,
    register,
)
from contracts.admin.search import SearchByCustomer

_MEASURE_STATES = {
    "suspended": (_("Supply suspended"), lambda rows, on: rows.suspended(on)),
    "to_resume": (
        _("Paid: to resume"),
        lambda rows, on: rows.filter(pk__in=[m.pk for m in queries.paid_suspensions(on)]),
    ),
}


@admin.register(Measure)
class MeasureAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.COLLECTIONS, "power_off", 20)
    list_display = [
        columns.value("day"),
        columns.badge("step", {"suspension": "warning", "termination": "danger"}),
        columns.value("contract"),
        columns.value("contract__customer"),
        "clause",
        columns.yen("amount"),
        columns.value("resumed_on"),
    ]
    facts = [*list_display, "reason", "notice", "warned_on", "approved_by", "note"]
    list_select_related = ["contract__customer"]
    list_filter = [state_filter(_MEASURE_STATES), "step"]
    customer_path, numbers = "contract__customer", ["contract__code"]
    ordering = ["-pk"]

    def summary(self, request: HttpRequest, record: Measure) -> Blocks:
        yield _requests_table(record.grid_requests.all(), _("Requests to the grid operator"))
        if notice := record.arrears_notice:
            yield debts_table(arrears.overdue_under(notice, timezone.localdate()), _("Overdue now"))


class ResumptionForm(forms.Form):
    despite_arrears = forms.CharField(
        label=_("reason for resuming while arrears are unpaid"),
        max_length=200,
        required=False,
        help_text=_("Only a manager may do that."),
    )


@register
class Resume(RehearsedOperation):
    model, permission, title, icon = Measure, OPERATE, _("Resume supply"), "power"
    form_class, primary = ResumptionForm, True
    done = _("Resumed. The request to the grid operator is waiting to be sent.")

    def applies(self) -> bool:
        return Measure.objects.suspended(self.today).filter(pk=self.object.pk).exists()

    def blocks(self) -> Blocks:
        if notice := self.object.arrears_notice:
            yield debts_table(arrears.overdue_under(notice, self.today), _("Overdue now"))
        else:
            yield Notice([_("Resume only once the cause is gone:"), self.object.reason])

    def act(self) -> None:
        on_judgement = self.data["despite_arrears"] or not self.object.arrears_notice
        if on_judgement and not self.request.user.has_perm("common.approve"):
            raise Refused(_("Only a manager may resume for a reason other than payment."))
        measures.resume(self.object, self.today, **self.data)

    def effect(self, result: None) -> Blocks:
        yield Notice(_("Supply resumes today, and the customer is told."), "info")


def _sending(request: GridRequest) -> object:
    if request.cancelled_on:
        return Badge(_("No longer needed"))
    if request.sent_on:
        return [Badge(_("Requested"), "success"), request.sent_on]
    return Badge(_("To be requested"), "warning")


def _requests_table(requests: Any, title: Any = "") -> Table:
    rows = requests.select_related("measure__contract__supply_point").order_by("pk")
    return Table(
        [_("Request"), _("Effective on"), _("Supply point number"), _("State")],
        [
            (r.get_kind_display(), r.day, r.measure.contract.supply_point.number, _sending(r))
            for r in rows
        ],
        title,
        empty=_("There are none."),
    )


@admin.register(GridRequest)
class GridRequestAdmin(ReadOnlyAdmin):
    menu = Menu(Section.COLLECTIONS, "cell_tower", 30)
    description = _("Pass these on to the grid operator, then tick them and mark them as sent.")
    list_display = [
        columns.value("day"),
        columns.badge("kind", {"suspend": "warning", "terminate": "danger", "resume": "success"}),
        columns.value("measure__contract__supply_point__number"),
        columns.value("measure__contract"),
        columns.value("measure__contract__customer"),
        columns.computed(_("state"), _sending),
    ]
    facts = [*list_display, "measure"]
    list_select_related = ["measure__contract__customer", "measure__contract__supply_point"]
    list_filter = [
        state_filter({"to_send": (_("To be requested"), lambda rows, on: rows.to_send())}),
        "kind",
    ]
    ordering = ["-pk"]

    def list_summary(self, request: HttpRequest) -> Blocks:
        yield Buttons([export_button("grid_requests", _("Download those to be requested"))])


class _MarkSent(OnRows):
    model, permission, title = GridRequest, OPERATE, _("Mark as sent to the grid operator")

    def preview(self) -> Blocks:
        yield _requests_table(self.selection)

    def perform(self) -> str:
        return _("Marked as sent: %s.") % measures.mark_sent(list(self.selection), self.today)


@register
class MarkSent(_MarkSent, SelectionOperation):
    pass


@register
class MarkOneSent(_MarkSent, ObjectOperation):
    icon, primary = "done", True

    def applies(self) -> bool:
        return not (self.object.sent_on or self.object.cancelled_on)
