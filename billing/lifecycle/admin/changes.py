"""Procedures that change a running contract."""

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.lifecycle import changing, exemptions, meter_faults, resizing, starting
from billing.lifecycle.admin import fields
from billing.lifecycle.admin.guided import OnContract
from billing.lifecycle.models.application import Wiring
from common.fields import MonthFormField
from common.staff import pick, register
from contracts.models import Contract, Event

_BLANK = [("", "---------")]


@register
class PostponeStart(OnContract):
    class Form(forms.Form):
        start = forms.DateField(label=_("Supply starts on"))
        customer_at_fault = forms.BooleanField(
            label=_("the customer caused the delay"),
            required=False,
            help_text=_("Not if they asked for it before preparations began."),
        )
        power = fields.amount_field(_("contract power (kW)"))
        own_invoice = fields.own_invoice_field()
        agreement = fields.agreement_field()

    title, icon, form_class = _("Postpone the start"), "event_upcoming", Form
    description = _("Works out what the customer bears for a delay of their own making.")
    propose = starting.propose_later_start

    def applies(self) -> bool:
        return self.is_running and not self.object.invoices.live_bills().exists()

    def fields_needed(self) -> dict[str, object]:
        charged = self.terms.delayed_start
        return {"power": charged and self.is_measured, "own_invoice": charged}


@register
class Resize(OnContract):
    class Form(forms.Form):
        received_on = fields.received_field()
        size = fields.amount_field(_("new size"))
        breaker_amperes = forms.IntegerField(
            label=_("main breaker (A)"),
            required=False,
            min_value=1,
            max_value=10_000,
            help_text=_("Instead of the size."),
        )
        wiring = forms.ChoiceField(
            label=_("wiring"), required=False, choices=[*_BLANK, *Wiring.choices]
        )
        day = forms.DateField(
            label=_("Applies from"),
            required=False,
            help_text=_("Empty means the first day that the terms allow."),
        )
        agreement = fields.agreement_field()

    title, icon, form_class = _("Change the size"), "tune", Form
    description = _("At the customer's request, or from measured to negotiated power.")
    propose = resizing.propose_resize

    def applies(self) -> bool:
        return self.is_running

    def fields_needed(self) -> dict[str, object]:
        breaker = self.terms.application.breaker_clause and self.object.unit != "A"
        return {"breaker_amperes": breaker, "wiring": breaker}


@register
class ResizeAfterExcess(OnContract):
    class Form(forms.Form):
        month = MonthFormField(label=_("Month of the excess"))
        size = fields.amount_field(
            _("new size"), help_text=_("Empty means the maximum demand on that month's bill.")
        )
        agreement = fields.agreement_field()

    title, icon, form_class = _("Raise the size after an excess"), "trending_up", Form
    description = _("The retailer's own change, from the following bill.")
    propose = resizing.propose_resize_after_excess

    def applies(self) -> bool:
        return self.is_running and not self.is_measured and self.terms.resizing.by_retailer


@register
class ChangeEquipment(OnContract):
    class Form(forms.Form):
        received_on = fields.received_field()
        day = forms.DateField(label=_("day of the change"))
        agreed_kw = fields.amount_field(_("Agreed contract power"), help_text=_("For a decrease."))
        agreement = fields.agreement_field()

    title, icon, form_class = _("Record a change of equipment"), "electrical_services", Form
    description = _("More or less receiving equipment, where demand is measured.")
    propose = resizing.propose_equipment_change

    def applies(self) -> bool:
        rule = self.terms.demand
        matters = rule and (rule.equipment_increase or rule.equipment_decrease_months)
        return bool(matters) and self.is_running and self.is_measured

    def fields_needed(self) -> dict[str, object]:
        return {"agreed_kw": self.terms.demand and self.terms.demand.equipment_decrease_months}


@register
class ChangePlan(OnContract):
    class Form(forms.Form):
        received_on = fields.received_field()
        plan = fields.PlanField(label=_("New plan"))
        day = forms.DateField(
            label=_("Applies from"),
            required=False,
            help_text=_("Empty means the next reading date."),
        )
        agreement = fields.agreement_field()

    title, icon, form_class = _("Change the plan"), "swap_horiz", Form
    description = _("Shows the old prices against the new.")
    propose = changing.propose_plan_change

    def applies(self) -> bool:
        return self.is_running


@register
class ChangeName(OnContract):
    class Form(forms.Form):
        successor = pick(
            Contract,
            "customer",
            label=_("successor"),
            help_text=_("Add them as a customer first if they are new."),
        )
        reason = fields.reason_field()

    title, icon, form_class = _("Change the name"), "badge", Form
    description = _("After an inheritance or a merger: the successor takes over the contract.")
    propose = changing.propose_name_change

    def applies(self) -> bool:
        return self.is_running


@register
class GrantExemption(OnContract):
    class Form(forms.Form):
        received_on = fields.received_field()
        percent = forms.DecimalField(
            label=_("share exempted (%)"), min_value=1, max_value=100, decimal_places=2
        )
        year = forms.IntegerField(
            label=_("year of the first May bill"),
            required=False,
            min_value=2012,
            max_value=2200,
            help_text=_("Empty means the first after the request."),
        )

    title, icon, form_class = _("Grant a surcharge exemption"), "eco", Form
    description = _("For a certified site, from a May bill to the next April bill.")
    propose = exemptions.propose_exemption

    def applies(self) -> bool:
        return self.is_running


@register
class RevokeExemption(OnContract):
    class Form(forms.Form):
        revoked_on = forms.DateField(label=_("Certificate revoked on"))

    title, icon, form_class = _("End a surcharge exemption"), "block", Form
    description = _("The bill that holds the day of revocation is the last one exempted.")
    propose = exemptions.propose_revocation

    def applies(self) -> bool:
        dated = self.object.events.filter(kind=Event.Kind.EXEMPTION)
        return bool(self.object.exemption_percent) or dated.exists()


@register
class AgreeUsage(OnContract):
    class Form(forms.Form):
        month = MonthFormField(label=_("Billing month"))
        agreed_on = forms.DateField(label=_("Agreed on"))
        basis = forms.ChoiceField(
            label=_("work the kWh out from"),
            required=False,
            choices=[*_BLANK, *meter_faults.Basis.choices],
        )
        kwh = fields.amount_field(_("or the kWh agreed"))
        max_kw = fields.amount_field(_("maximum demand (kW)"))
        power_factor = fields.amount_field(_("power factor (%)"))

    title, icon, form_class = _("Agree usage after a meter fault"), "handshake", Form
    description = _("The agreed figures take the place of the meter's for one month.")
    propose = meter_faults.propose_agreed_usage

    def applies(self) -> bool:
        return self.object.start <= self.today and self.object.supplied_until != self.object.start

    def fields_needed(self) -> dict[str, object]:
        return {"max_kw": self.terms.demand, "power_factor": self.terms.base.power_factor_reference}


PAGES: list[type[OnContract]] = [
    *(Resize, ChangeEquipment, ResizeAfterExcess, ChangePlan, ChangeName, PostponeStart),
    *(GrantExemption, RevokeExemption, AgreeUsage),
]
