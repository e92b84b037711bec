"""Reminders and notices, and the decision on a notice."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.collections import arrears, measures, queries, withdrawal
from billing.collections.admin.shared import (
    APPROVE,
    OPERATE,
    RehearsedOperation,
    debts_table,
    letter_button,
    pause_warnings,
    state_filter,
)
from billing.collections.models import Measure, Notice, OverduePolicy
from billing.collections.models.notice import not_ended
from billing.receivables.models import Receivable
from common import staff
from common.errors import Refused
from common.staff import Badge, Blocks, Done, Facts, Menu, Section, Yen, columns, register
from contracts.admin.search import SearchByCustomer


def _ended(notice: Notice, on: date) -> bool:
    return (notice.contract.supplied_until or date.max) <= on


def _state(notice: Notice) -> Badge:
    today = timezone.localdate()
    if notice.receivable:
        unpaid = notice.receivable.unpaid
        return Badge(_("Still unpaid"), "warning") if unpaid else Badge(_("Cleared"), "success")
    if notice.withdrawn_on:
        return Badge(_("Notice withdrawn"), "success")
    if notice.carried_out_on:
        return Badge(_("Carried out"), "neutral")
    if _ended(notice, today):
        return Badge(_("Contract ended"), "neutral")
    if notice.earliest and notice.earliest <= today:
        return Badge(_("Notice has run out"), "danger")
    return Badge(_("Notice is running"), "warning")


def _why_withdrawn(notice: Notice) -> str:
    reason = notice.withdrawn_because
    return gettext(reason) if reason in (withdrawal.PAID, withdrawal.RESUMED) else reason


_STATES = {
    "to_approve": (_("To approve"), lambda rows, on: rows & queries.to_approve(on)),
    "standing": (_("Notice stands"), lambda rows, on: rows.standing().filter(not_ended(on))),
    "withdrawn": (_("Notice withdrawn"), lambda rows, on: rows.exclude(withdrawn_on=None)),
    "carried_out": (_("Carried out"), lambda rows, on: rows.exclude(carried_out_on=None)),
}


@admin.register(OverduePolicy)
class OverduePolicyAdmin(staff.PolicyAdmin):
    menu = Menu(Section.SETTINGS, "notification_important", 45)


@admin.register(Notice)
class NoticeAdmin(SearchByCustomer, staff.ReadOnlyAdmin):
    menu = Menu(Section.COLLECTIONS, "notification_important", 10)
    description = _("The daily run sends these. Only a manager suspends or terminates.")
    list_display = [
        columns.value("sent"),
        "kind",
        columns.value("contract"),
        columns.value("customer"),
        columns.yen("amount"),
        columns.value("earliest"),
        columns.computed(_("state"), _state),
    ]
    list_select_related = ["contract", "customer", "receivable"]
    list_filter = [state_filter(_STATES), "kind"]
    numbers = ["contract__code"]
    ordering = ["-pk"]

    def get_facts(self, request: HttpRequest, record: Notice) -> list[Any]:
        optional = ["clause", "reason", "warned_on", "earliest", "withdrawn_on", "carried_out_on"]
        facts = [
            *("kind", columns.computed(_("state"), _state), "contract", "customer", "sent"),
            columns.computed(_("letter went out on"), queries.went_out_on),
            columns.computed(_("overdue when sent"), lambda notice: Yen(notice.amount)),
            *(name for name in optional if getattr(record, name)),
        ]
        if record.withdrawn_on:
            facts.append(columns.computed(_("reason for withdrawing"), _why_withdrawn))
        return facts

    def summary(self, request: HttpRequest, record: Notice) -> Blocks:
        today = timezone.localdate()
        if record.receivable_id:
            yield debts_table(Receivable.objects.filter(pk=record.receivable_id), _("The debt now"))
            return
        if record.stands and (objection := measures.objection(record, today)):
            yield staff.Notice(objection, "info")
        yield debts_table(arrears.overdue_under(record, today), _("Overdue now"))

    def links(self, request: HttpRequest, record: Notice) -> list[staff.Button]:
        buttons = [letter_button(record.document_id)]
        if record.carried_out_on:
            url = staff.record_url(record.measure)
            buttons.append(staff.Button(record.measure.get_step_display(), url, "power_off"))
        return buttons


class ApprovalForm(forms.Form):
    seen = forms.IntegerField(widget=forms.HiddenInput)
    note = forms.CharField(label=_("note"), max_length=200, required=False)


@register
class Approve(staff.ObjectOperation):
    model, permission, title, icon = Notice, APPROVE, _("Approve and carry out"), "gavel"
    form_class, irreversible, primary, order = ApprovalForm, True, True, 10

    @cached_property
    def owed(self) -> int:
        return arrears.total(arrears.overdue_under(self.object, self.today))

    def applies(self) -> bool:
        notice = self.object
        return notice.stands and notice.earliest <= self.today and not _ended(notice, self.today)

    def initial(self) -> dict[str, Any]:
        return {"seen": self.owed}

    def blocks(self) -> Blocks:
        if objection := measures.objection(self.object, self.today):
            yield staff.Notice(objection, "danger")
        yield from self._case()

    def preview(self) -> Blocks:
        notice = self.object
        if objection := measures.objection(notice, self.today):
            raise Refused(objection)
        yield from self._case()
        yield from consequences(notice.contract, notice.kind, self.today)

    def perform(self) -> Done:
        try:
            measure = measures.approve(self.object, self.today, **self.data)
        except Refused:
            # The form comes back with the debts as they are now, so that is what was seen.
            self.form.data = self.form.data.copy()
            self.form.data["seen"] = self.owed
            raise
        message = _("Approved. The request to the grid operator is waiting to be sent.")
        return Done(message, staff.record_url(measure))

    def _case(self) -> Blocks:
        notice = self.object
        went_out = queries.went_out_on(notice)
        if not went_out:
            text = _("The notice has not been mailed or posted. The customer may not know of it.")
            yield staff.Notice(text, "danger")
        elif (days := (self.today - went_out).days) < (notice.earliest - notice.sent).days:
            text = _("The notice went out late: the customer has had only %s days.")
            yield staff.Notice(text % days, "danger")
        yield from pause_warnings(notice.customer_id, self.today)
        yield Facts(
            [
                (_("Contract"), notice.contract),
                (_("Customer"), notice.customer),
                (notice.get_kind_display(), [notice.sent, notice.clause]),
                (_("Earliest date"), notice.earliest),
                (_("Overdue when sent"), Yen(notice.amount)),
                (_("Overdue now"), Yen(self.owed)),
            ]
        )
        yield debts_table(arrears.overdue_under(notice, self.today), _("Overdue now"))


def consequences(contract: Any, step: str, day: date) -> Blocks:
    values = {"contract": contract, "day": f"{day:%Y/%m/%d}"}
    if step == Measure.Step.SUSPENSION:
        yield staff.Notice(_("Supply under %(contract)s is suspended from %(day)s.") % values)
        return
    yield staff.Notice(_("Contract %(contract)s ends on %(day)s.") % values)
    if contract.terms_on(day).overdue.termination_makes_all_due:
        yield staff.Notice(_("All that the customer owes, on any contract, falls due at once."))


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("reason"), max_length=200)


@register
class Withdraw(RehearsedOperation):
    model, permission, title, icon = Notice, OPERATE, _("Withdraw the notice"), "undo"
    form_class, irreversible, done = ReasonForm, True, _("The notice is withdrawn.")

    def applies(self) -> bool:
        return self.object.stands

    def act(self) -> None:
        withdrawal.withdraw(self.object, self.data["reason"], self.today)

    def effect(self, result: None) -> Blocks:
        if self.object.ground == Notice.Ground.ARREARS:
            text = _("While the arrears remain, a new notice follows unless you pause chasing.")
            yield staff.Notice(text)
