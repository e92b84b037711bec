"""Steps against a contract that a manager starts."""

from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.collections import arrears, causes, measures, notices, queries
from billing.collections.admin.notices import consequences
from billing.collections.admin.shared import (
    APPROVE,
    RehearsedOperation,
    debts_table,
    pause_warnings,
)
from billing.collections.models import Measure, Notice
from common.staff import Blocks, Done, Facts, Menu, Page, Section, Table, record_url, register
from contracts.models import Contract
from contracts.terms.paying import Cause


class CauseForm(forms.Form):
    clause = forms.ChoiceField(label=_("cause in the terms"))
    warned_on = forms.DateField(
        label=_("warned on"), required=False, help_text=_("Some causes need a warning first.")
    )

    def __init__(self, *args: Any, causes: list[Cause], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choice: Any = self.fields["clause"]
        choice.choices = [
            ("", "—"),
            *((c.clause, f"{Measure.Step(c.step).label}: {c.clause} {c.text}") for c in causes),
        ]


class NoticeForm(CauseForm):
    earliest = forms.DateField(
        label=_("earliest date"),
        required=False,
        help_text=_("Leave it empty for the first day that the terms allow."),
    )
    note = forms.CharField(
        label=_("note"),
        max_length=200,
        required=False,
        help_text=_("Printed on the letter to the customer."),
    )


class MeasureForm(CauseForm):
    day = forms.DateField(label=_("effective on"))
    done_by_grid = forms.BooleanField(
        label=_("the grid operator has done it already"), required=False
    )
    note = forms.CharField(label=_("note"), max_length=200, required=False)


class _ForCause(RehearsedOperation):
    model, permission, irreversible, order = Contract, APPROVE, True, 90
    with_notice: bool

    @cached_property
    def causes(self) -> list[Cause]:
        listed = self.object.terms_on(self.today).overdue.causes
        return [cause for cause in listed if causes.needs_notice(cause) == self.with_notice]

    def applies(self) -> bool:
        contract = self.object
        ended = contract.supplied_until and contract.supplied_until <= self.today
        return contract.start <= self.today and not ended and bool(self.causes)

    def form_kwargs(self) -> dict[str, Any]:
        return {"causes": self.causes}

    def blocks(self) -> Blocks:
        return pause_warnings(self.object.customer_id, self.today)


def _notice_effect(notice: Notice) -> Blocks:
    yield Facts(
        [(_("Letter"), notice.get_kind_display()), (_("Earliest date"), notice.earliest)],
        _("Nothing happens on that date until a manager approves it"),
    )
    if notice.due_through:
        yield debts_table(arrears.overdue_under(notice, notice.sent), _("Overdue now"))


@register
class GiveNotice(_ForCause):
    title, icon = _("Give notice for cause"), "notification_important"
    form_class, with_notice = NoticeForm, True

    def act(self) -> Notice:
        return notices.give_notice_for_cause(self.object, on=self.today, **self.data)

    def effect(self, result: Notice) -> Blocks:
        return _notice_effect(result)

    def perform(self) -> Done:
        return Done(_("The notice is on its way."), record_url(self.act()))


@register
class RecordMeasure(_ForCause):
    title, icon = _("Suspend or terminate without notice"), "power_off"
    form_class, with_notice = MeasureForm, False

    def initial(self) -> dict[str, Any]:
        return {"day": self.today}

    def act(self) -> Measure:
        return measures.record_measure(self.object, on=self.today, **self.data)

    def effect(self, result: Measure) -> Blocks:
        yield from self.blocks()
        yield from consequences(self.object, result.step, result.day)

    def perform(self) -> Done:
        return Done(_("The measure is recorded."), record_url(self.act()))


@register
class NoticeForOtherContract(RehearsedOperation):
    model, permission, irreversible, order = Contract, APPROVE, True, 90
    title, icon = _("Give notice for default elsewhere"), "notification_important"

    def applies(self) -> bool:
        return queries.open_to_cross_default(self.today).filter(pk=self.object.pk).exists()

    def act(self) -> Notice:
        return notices.give_notice_for_other_contract(self.object, self.today)

    def effect(self, result: Notice) -> Blocks:
        return _notice_effect(result)

    def perform(self) -> Done:
        return Done(_("The notice is on its way."), record_url(self.act()))


@register
class CrossDefault(Page):
    permission, title = "collections.view_notice", _("Default on another contract")
    menu = Menu(Section.COLLECTIONS, "account_tree", 60)
    description = _(
        "The terms let these contracts be ended because the customer has not paid another one. "
        "No notice goes out unless a manager gives it, on the contract's page."
    )

    def blocks(self) -> Blocks:
        contracts = queries.open_to_cross_default(self.today).select_related("customer", "plan")
        yield Table(
            [_("Contract"), _("Customer"), _("Plan")],
            [(c, c.customer, c.plan) for c in contracts.order_by("customer", "pk")[:501]],
            empty=_("There are none."),
            limit=500,
        )
