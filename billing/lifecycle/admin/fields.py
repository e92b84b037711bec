"""Form fields that several procedures share."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from contracts.models import Plan


class PlanField(forms.ModelChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(Plan.objects.all(), **options)

    def label_from_instance(self, plan: Any) -> str:
        return f"{plan.code} {plan.name}".strip()


def agreement_field() -> forms.Field:
    return forms.CharField(
        label=_("what both sides agreed"),
        required=False,
        max_length=500,
        help_text=_("Only if the terms forbid this otherwise: who agreed, when and how."),
    )


def own_invoice_field() -> forms.Field:
    return forms.BooleanField(
        label=_("issue an invoice of its own now"),
        required=False,
        help_text=_("Otherwise it goes on a monthly bill."),
    )


def received_field() -> forms.Field:
    return forms.DateField(label=_("Request received on"))


def reason_field() -> forms.Field:
    return forms.CharField(label=_("Reason"), max_length=200)


def amount_field(label: object, *, required: bool = False, help_text: object = "") -> forms.Field:
    """A size, a power or a price."""
    options: dict[str, Any] = {"label": label, "required": required, "help_text": help_text}
    return forms.DecimalField(min_value=0, max_digits=12, decimal_places=3, **options)


def yen_field(label: object, *, signed: bool = False, **options: Any) -> forms.Field:
    options = {"label": label, "required": False, **options}
    return forms.IntegerField(min_value=-(10**11) if signed else 1, max_value=10**11, **options)


def power_field() -> forms.Field:
    return amount_field(
        _("contract power (kW)"), help_text=_("Empty takes it from the latest bill.")
    )
