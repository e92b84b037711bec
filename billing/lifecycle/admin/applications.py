from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.lifecycle import applications
from billing.lifecycle.admin import fields
from billing.lifecycle.admin.guided import Guided, proposal_blocks
from billing.lifecycle.models import Application
from common.errors import Refused
from common.staff import (
    Blocks,
    Done,
    EditableAdmin,
    Figure,
    Menu,
    Notice,
    ObjectOperation,
    Section,
    columns,
    home_figures,
    list_url,
    record_url,
    register,
)

State = Application.State


@admin.register(Application)
class ApplicationAdmin(EditableAdmin):
    menu = Menu(Section.CUSTOMERS, "person_add", order=40)
    list_display = [
        columns.computed(_("Applicant"), lambda application: application.applicant),
        columns.value("received_on"),
        "occasion",
        "supply_point",
        columns.value("plan"),
        columns.badge("state", {State.OPEN: "warning", State.ACCEPTED: "success"}),
    ]
    list_filter = ["state"]
    list_select_related = ["customer", "plan"]
    search_fields = ["name", "kana", "customer__name", "supply_point"]
    ordering = ["-pk"]
    autocomplete_fields = ["customer"]
    facts = [*list_display, columns.value("decided_on"), "reason", columns.value("contract")]
    fieldsets = [
        (None, {"fields": [("received_on", "occasion")]}),
        (
            _("Applicant"),
            {
                "fields": [
                    *("customer", "kind", ("name", "kana")),
                    *(("postal_code", "address"), ("phone", "email")),
                ]
            },
        ),
        (_("Site"), {"fields": [("supply_point", "reading_day"), "place"]}),
        (
            _("Contract"),
            {
                "fields": [
                    *(("plan", "start"), ("size", "unit"), ("breaker_amperes", "wiring")),
                    *(("payment", "due_day"), ("paper_invoice", "paper_receipt"), "special_terms"),
                ]
            },
        ),
        (
            _("High voltage"),
            {
                "classes": ["collapse"],
                "fields": [
                    *(("extra_high_voltage", "loss_correction"), "days_off"),
                    *(("reserve_line_kw", "reserve_source_kw"), ("backup_kw", "backup_baseline")),
                ],
            },
        ),
    ]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and (not obj or obj.state == State.OPEN)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def summary(self, request: HttpRequest, record: Application) -> Blocks:
        if record.state != State.OPEN:
            return
        try:
            proposal = applications.propose_acceptance(record, on=timezone.localdate())
        except Refused as refusal:
            yield Notice([_("It cannot be accepted as it stands:"), str(refusal)], "danger")
        else:
            yield from proposal_blocks(proposal)


@register
class Accept(Guided):
    class Form(forms.Form):
        code = forms.CharField(
            label=_("contract number"),
            required=False,
            max_length=60,
            help_text=_("Empty takes the next number."),
        )
        agreement = fields.agreement_field()

    model, title, icon, form_class = Application, _("Accept the application"), "task_alt", Form
    primary = True
    propose = applications.propose_acceptance

    def applies(self) -> bool:
        return self.object.state == State.OPEN

    def arguments_given(self) -> dict[str, Any]:
        return {}

    def perform(self) -> Done:
        procedure = applications.accept(self.object, on=self.today, **self.data)
        return Done(_("The contract is concluded."), record_url(procedure))


@register
class Decline(ObjectOperation):
    class Form(forms.Form):
        reason = fields.reason_field()
        by_applicant = forms.BooleanField(label=_("Withdrawn by the applicant"), required=False)

    model, permission, icon, form_class = Application, "common.operate", "block", Form
    title = _("Refuse, or record a withdrawal")

    def applies(self) -> bool:
        return self.object.state == State.OPEN

    def preview(self) -> Blocks:
        if self.data["by_applicant"]:
            return
        if (self.object.customer or self.object).email:
            yield Notice(_("The applicant is told by mail, without the reason."), "info")
        else:
            yield Notice(_("The applicant has no email address. Tell them yourself."))

    def perform(self) -> Any:
        applications.decline(self.object, on=self.today, **self.data)
        return _("Carried out.")


@home_figures("lifecycle.view_application")
def undecided(on: date) -> Iterator[Figure]:
    count, url = Application.objects.open().count(), list_url(Application, state__exact=State.OPEN)
    yield Figure(_("Applications to decide"), count, url, "warning")
