from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from common.fields import ExactDecimalField, MonthField
from contracts.models import BillingInput, Contract, InputChange, SupplyPoint
from formats.months import iso_month

_NOT_NEGATIVE = [MinValueValidator(0)]


class MonthlyFigure(BillingInput):
    """A month's totals from the grid, or agreed after a meter fault. They win over slots."""

    supply_point = models.ForeignKey(
        SupplyPoint,
        models.CASCADE,
        db_index=False,
        related_name="monthly_figures",
        verbose_name=_("supply point"),
    )
    month = MonthField(_("billing month"))
    contract = models.ForeignKey(
        Contract,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("contract"),
        help_text=_("Needed only if two contracts share the supply point in this month."),
    )
    kwh = ExactDecimalField(_("usage (kWh)"), null=True, blank=True, validators=_NOT_NEGATIVE)
    max_kw = ExactDecimalField(
        _("maximum demand (kW)"), null=True, blank=True, validators=_NOT_NEGATIVE
    )
    power_factor = ExactDecimalField(
        _("power factor (%)"),
        null=True,
        blank=True,
        validators=[MinValueValidator(2), MaxValueValidator(100)],  # 0.96 and 1 are fractions
    )
    agreed_on = models.DateField(
        _("agreed on"),
        null=True,
        blank=True,
        help_text=_("If these figures were agreed with the customer after a meter fault."),
    )
    revision = models.BigIntegerField(default=0, editable=False)  # as on DayReading

    class Meta:
        verbose_name = _("monthly figure")
        verbose_name_plural = _("monthly figures")
        constraints = [
            models.UniqueConstraint(
                "supply_point",
                "month",
                Coalesce("contract", 0, output_field=models.BigIntegerField()),
                name="one_figure_a_month",
                violation_error_message=_("This supply point already has that month's figures."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.supply_point} {iso_month(self.month)}"

    def clean(self) -> None:
        if self.contract and self.contract.supply_point_id != self.supply_point_id:
            raise ValidationError({"contract": _("This contract has another supply point.")})

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(InputChange.Scope.SUPPLY_POINT, self.supply_point_id, self.month)]
