from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from common.fields import ExactDecimalField
from contracts import pricelist
from contracts.catalog import TermsCatalog
from contracts.models.inputs import BillingInput, InputChange
from formats.months import month_of


class Plan(BillingInput):
    code = models.CharField(_("plan code"), max_length=60, unique=True)
    name = models.CharField(
        _("name"), max_length=100, blank=True, help_text=_("Printed on invoices.")
    )
    terms = models.CharField(_("terms"), max_length=40)
    retired_on = models.DateField(
        _("retired on"), null=True, blank=True, help_text=_("No contract may start from this day.")
    )

    class Meta:
        verbose_name = _("plan")
        verbose_name_plural = _("plans")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name or self.code

    def clean(self) -> None:
        if self.terms:
            TermsCatalog().on(self.terms, date.max)
        if Plan.objects.filter(pk=self.pk, contracts__isnull=False).exclude(terms=self.terms):
            raise ValidationError({"terms": _("A plan with contracts keeps its terms.")})

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(InputChange.Scope.PLAN, self.pk)]


class Price(BillingInput):
    """One row of a price list. A plan's rows with one `valid_from` are the whole list."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="prices", verbose_name=_("plan"))
    valid_from = models.DateField(_("valid from"))
    item = models.CharField(_("item"), max_length=40)
    up_to_kwh = models.PositiveIntegerField(_("up to kWh"), null=True, blank=True)
    price = ExactDecimalField(_("unit price"))

    class Meta:
        verbose_name = _("price")
        verbose_name_plural = _("prices")
        constraints = [
            models.UniqueConstraint(
                "plan", "valid_from", "item", Coalesce("up_to_kwh", 0), name="one_price_an_item"
            )
        ]

    def __str__(self) -> str:
        return f"{self.plan.code} {self.valid_from} {self.item}"

    @property
    def row(self) -> pricelist.Row:
        return pricelist.Row(self.item, self.price, self.up_to_kwh)

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(InputChange.Scope.PLAN, self.plan_id, month_of(self.valid_from))]
