"""What staff decide about a customer: pauses, collection agencies and insolvency."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collections import acceleration, agencies, arrears, pauses
from billing.collections.admin.notices import ReasonForm
from billing.collections.admin.shared import (
    APPROVE,
    OPERATE,
    RehearsedOperation,
    debts_table,
    export_button,
    letter_button,
    pause_warnings,
    state_filter,
)
from billing.collections.models import Agency, Handover, Measure, Pause
from billing.receivables.queries import unpaid
from common.staff import (
    Badge,
    Blocks,
    Button,
    Buttons,
    EditableAdmin,
    Link,
    Menu,
    Notice,
    ReadOnlyAdmin,
    Section,
    columns,
    panel,
    record_url,
    register,
)
from contracts.admin.search import SearchByCustomer
from contracts.models import Customer


@panel(Customer, "collections.view_notice", order=5)
def standing(request: HttpRequest, customer: Customer) -> Blocks:
    """What whoever answers the phone must know first."""
    today = timezone.localdate()
    suspended = Measure.objects.suspended(today).filter(contract__customer=customer)
    for measure in suspended.select_related("contract"):
        yield Notice([_("Supply suspended"), measure], "danger")
    yield from pause_warnings(customer.pk, today)
    for handover in customer.handovers.filter(closed_on=None).select_related("agency"):
        yield Notice(Link(_("Handed to %s") % handover.agency, record_url(handover)))
    if event := acceleration.insolvencies().filter(contract__customer=customer).first():
        yield Notice(_("Insolvent since %s") % f"{event.day:%Y/%m/%d}", "danger")


def _pause_state(pause: Pause) -> Badge:
    if pause.in_force(timezone.localdate()):
        return Badge(_("Pause in force"), "warning")
    return Badge(_("Pause over"))


@admin.register(Pause)
class PauseAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.COLLECTIONS, "pause_circle", 40)
    description = _("Start a pause on the customer's page.")
    list_display = [
        columns.value("paused_on"),
        columns.value("customer"),
        "reason",
        columns.value("last_day"),
        columns.computed(_("state"), _pause_state),
        "note",
    ]
    facts = [*list_display, "lifted_on"]
    list_select_related = ["customer"]
    list_filter = [
        state_filter({"in_force": (_("Pause in force"), lambda rows, on: rows.in_force(on))}),
        "reason",
    ]
    ordering = ["-pk"]


class PauseForm(forms.Form):
    reason = forms.ChoiceField(label=_("reason"), choices=[("", "—"), *Pause.Reason.choices])
    last_day = forms.DateField(
        label=_("paused through"),
        required=False,
        help_text=_("For a promise, the day promised. If empty, the pause lasts until lifted."),
    )
    note = forms.CharField(label=_("note"), max_length=200, required=False)


@register
class PauseChasing(RehearsedOperation):
    model, permission, title, icon = Customer, OPERATE, _("Pause chasing"), "pause_circle"
    form_class, ask_first, order, done = PauseForm, False, 80, _("Chasing is paused.")
    description = _(
        "No reminder or notice is sent or carried out meanwhile. Bills and late interest go on."
    )

    def act(self) -> Pause:
        return pauses.pause(self.object, on=self.today, **self.data)


@register
class LiftPause(RehearsedOperation):
    model, permission, title, icon = Pause, OPERATE, _("Lift the pause"), "play_circle"
    done = _("The pause is lifted.")

    def applies(self) -> bool:
        return self.object.in_force(self.today)

    def act(self) -> None:
        pauses.lift(self.object, self.today)

    def effect(self, result: None) -> Blocks:
        yield Notice(_("Chasing goes on with the next daily run."), "info")
        owed = arrears.overdue(self.today).filter(customer=self.object.customer_id)
        yield debts_table(owed, _("Overdue now"))


@admin.register(Agency)
class AgencyAdmin(EditableAdmin):
    menu = Menu(Section.SETTINGS, "business_center", 46)
    list_display, ordering = ["name", "address", "phone"], ["name"]


@admin.register(Handover)
class HandoverAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.COLLECTIONS, "business_center", 50)
    description = _("Enter an agency in the settings, then hand over on the customer's page.")
    list_display = [
        columns.value("handed_on"),
        columns.value("customer"),
        "agency",
        columns.yen("amount"),
        columns.value("closed_on"),
        columns.badge("outcome", {"settled": "success"}),
    ]
    list_select_related = ["customer", "agency"]
    list_filter = [
        state_filter(
            {"held": (_("With the agency"), lambda rows, on: rows.filter(closed_on=None))}
        ),
        "agency",
    ]
    ordering = ["-pk"]

    def list_summary(self, request: HttpRequest) -> Blocks:
        yield Buttons([export_button("agency_debts", _("Download the list for agencies"))])

    def summary(self, request: HttpRequest, record: Handover) -> Blocks:
        yield debts_table(record.debts.order_by("due"), _("Debts handed over"))

    def links(self, request: HttpRequest, record: Handover) -> list[Button]:
        return [letter_button(record.document_id)]


class HandoverForm(forms.Form):
    agency = forms.ModelChoiceField(Agency.objects.order_by("name"), label=_("collection agency"))


@register
class HandOver(RehearsedOperation):
    model, permission, title, icon = Customer, APPROVE, _("Hand to an agency"), "business_center"
    form_class, order, done = HandoverForm, 81, _("The debt is handed over.")
    description = _("The customer is told by post, and is no longer chased from here.")

    def applies(self) -> bool:
        in_arrears = arrears.overdue(self.today).filter(customer=self.object).exists()
        return in_arrears and not self.object.handovers.filter(closed_on=None).exists()

    def blocks(self) -> Blocks:
        if not Agency.objects.exists():
            yield Notice(_("Enter a collection agency in the settings first."))

    def act(self) -> Handover:
        return agencies.hand_over(self.object, self.data["agency"], self.today)

    def effect(self, result: Handover) -> Blocks:
        yield debts_table(result.debts.order_by("due"), _("Debts handed over"))


@register
class Recall(RehearsedOperation):
    model, permission, title, icon = Handover, APPROVE, _("Recall from the agency"), "undo"
    form_class, done = ReasonForm, _("The debt is recalled. Tell the agency too.")

    def applies(self) -> bool:
        return not self.object.closed_on

    def act(self) -> None:
        agencies.recall(self.object, self.data["reason"], self.today)

    def effect(self, result: None) -> Blocks:
        yield Notice(_("Chasing goes on with the next daily run."), "info")


class ResolutionForm(forms.Form):
    day = forms.DateField(label=_("day on which it happened"))


class InsolvencyForm(ResolutionForm):
    note = forms.CharField(label=_("note"), max_length=200, required=False)


class _Insolvency(RehearsedOperation):
    model, permission, icon, order = Customer, APPROVE, "gavel", 82

    def insolvent(self) -> bool:
        return acceleration.insolvencies().filter(contract__customer=self.object).exists()

    def initial(self) -> dict[str, Any]:
        return {"day": self.today}


@register
class RecordInsolvency(_Insolvency):
    title, form_class, irreversible = _("Record an insolvency"), InsolvencyForm, True
    description = _(
        "A dishonoured bill of exchange, a bankruptcy filing, a seizure or the like. "
        "Where the terms say so, bills fall due sooner."
    )
    done = _("The insolvency is recorded.")

    def applies(self) -> bool:
        return not self.insolvent()

    def act(self) -> int:
        return acceleration.record_insolvency(self.object, on=self.today, **self.data)

    def effect(self, result: int) -> Blocks:
        yield Notice(_("Due dates brought forward: %s.") % result, "info")
        yield debts_table(unpaid().filter(customer=self.object), _("Unpaid, with the new dates"))


@register
class ResolveInsolvency(_Insolvency):
    title, form_class = _("Record the end of the insolvency"), ResolutionForm
    description = _("Bills that arise from that day have their usual due date again.")
    done = _("The insolvency is over.")

    def applies(self) -> bool:
        return self.insolvent()

    def act(self) -> None:
        acceleration.resolve_insolvency(self.object, self.data["day"])
