"""One-off charges."""

from datetime import date
from typing import Any

from django import forms
from django.utils import formats
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.admin import fields
from billing.lifecycle.admin.guided import OnContract
from billing.lifecycle.charges import costs, first_year, misuse
from common.fields import MonthFormField
from common.staff import register


def _description_field(label: Any = None) -> forms.Field:
    return forms.CharField(
        label=label or _("Particulars"), max_length=200, help_text=_("Printed on the invoice.")
    )


@register
class PassOnCost(OnContract):
    class Form(forms.Form):
        cost = forms.ChoiceField(label=_("kind"), choices=costs.Cost.choices)
        description = _description_field()
        amount = fields.yen_field(
            _("amount billed by the grid operator (yen)"),
            signed=True,
            required=True,
            help_text=_("Negative to give back what was paid in advance."),
        )
        handling = fields.yen_field(_("handling fee (yen)"))
        before_tax = forms.BooleanField(label=_("these amounts are before tax"), required=False)
        own_invoice = fields.own_invoice_field()

    title, icon, form_class = _("Pass on construction costs or a settlement"), "engineering", Form
    description = _("What the grid operator billed for this customer.")
    propose = costs.propose_cost

    def initial(self) -> dict[str, Any]:
        return {"own_invoice": True}

    def fields_needed(self) -> dict[str, object]:
        return {"handling": self.terms.clauses.handling_fee}


@register
class ChargeDamage(OnContract):
    class Form(forms.Form):
        description = _description_field()
        repair = fields.yen_field(_("cost of repair (yen)"))
        book_value = fields.yen_field(
            _("book value (yen)"), help_text=_("If it is lost or past repair.")
        )
        replacing = fields.yen_field(_("cost of replacing (yen)"))
        own_invoice = fields.own_invoice_field()
        agreement = fields.agreement_field()

    title, icon, form_class = _("Charge for damaged equipment"), "construction", Form
    description = _("Compensation, which carries no consumption tax.")
    propose = costs.propose_damage


@register
class ChargeAncillary(OnContract):
    class Form(forms.Form):
        kw = fields.amount_field(_("generator's capacity (kW)"), required=True)
        price = fields.amount_field(_("yen a month for each kW, with tax"), required=True)
        first = MonthFormField(label=_("first month"))
        last = MonthFormField(label=_("last month"))
        own_invoice = fields.own_invoice_field()

    title, icon, form_class = _("Charge for ancillary service"), "bolt", Form
    description = _("For a generator that is connected to the grid.")
    propose = costs.propose_ancillary

    def applies(self) -> bool:
        return bool(self.terms.clauses.ancillary)


@register
class ChargeMisuse(OnContract):
    class Form(forms.Form):
        first = MonthFormField(label=_("first month"))
        last = MonthFormField(label=_("last month"))
        period_proven = forms.BooleanField(label=_("the period is proven"), required=False)
        unmetered_kwh = forms.IntegerField(
            label=_("kWh a month that bypassed the meter"),
            required=False,
            min_value=1,
            max_value=10**8,
        )
        true_size = fields.amount_field(_("size really used"))
        true_plan = fields.PlanField(label=_("plan that was due"), required=False)
        evaded = fields.yen_field(
            _("or the amount evaded (yen)"), help_text=_("Such as the grid operator's figure.")
        )
        own_invoice = fields.own_invoice_field()

    title, icon, form_class = _("Charge the penalty for misuse"), "gavel", Form
    description = _("Rates the months again to find what was evaded.")
    permission = "common.approve"
    propose = misuse.propose_misuse_penalty


@register
class RebillFirstYear(OnContract):
    class Form(forms.Form):
        decreased_on = forms.TypedChoiceField(
            label=_("day of the decrease or end"), coerce=date.fromisoformat
        )
        temporary = fields.PlanField(
            label=_("Temporary prices"),
            help_text=_("Enter the regional utility's temporary-supply prices as a plan."),
        )
        own_invoice = fields.own_invoice_field()

    title, icon, form_class = _("Rebill the first year"), "history", Form
    description = _("Power that was given up within a year, at temporary-supply prices.")
    propose = first_year.propose_first_year_rebill

    def applies(self) -> bool:
        rebilled = self.terms.resizing.temporary_prices_clause
        return bool(rebilled and first_year.decreases(self.object))

    def adapt(self, form: Any) -> None:
        super().adapt(form)
        days = first_year.decreases(self.object)
        form.fields["decreased_on"].choices = [(str(d), formats.date_format(d)) for d in days]


@register
class ChargeFreely(OnContract):
    class Form(forms.Form):
        label = forms.CharField(label=_("name of the charge"), max_length=100)
        amount = fields.yen_field(
            _("amount, with any tax (yen)"),
            signed=True,
            required=True,
            help_text=_("Negative for a credit, which needs a billing manager."),
        )
        taxed = forms.BooleanField(label=_("Taxed"), required=False, initial=True)
        reason = _description_field(_("reason"))
        own_invoice = fields.own_invoice_field()

    title, icon, form_class = _("Add another charge or a credit"), "edit_note", Form
    description = _("Any amount, with its reason.")
    propose = costs.propose_free_charge


PAGES: list[type[OnContract]] = [
    *(PassOnCost, RebillFirstYear, ChargeDamage, ChargeAncillary, ChargeMisuse, ChargeFreely)
]
