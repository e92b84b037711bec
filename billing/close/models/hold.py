from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.close.models.run import Reasoned
from common.fields import ExactDecimalField, MonthField
from common.models import Policy
from contracts.models import Contract
from formats.months import iso_month


class Hold(Reasoned):
    """A bill that is due but was not issued. The row goes when it is."""

    contract = models.ForeignKey(
        Contract, models.CASCADE, related_name="holds", verbose_name=_("contract")
    )
    month = MonthField(_("billing month"))
    since = models.DateField(_("held since"))
    # Set only on a flagged bill: one that is complete, and waits for a person.
    total = models.BigIntegerField(_("total"), null=True)
    released = models.BooleanField(_("released"), default=False)  # at that total

    class Meta:
        verbose_name = _("held bill")
        verbose_name_plural = _("held bills")
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["month", "contract"], name="one_hold_a_month")
        ]

    def __str__(self) -> str:
        return f"{self.contract} {iso_month(self.month)}"


class CheckPolicy(Policy):
    """The thresholds of the checks before issue. An empty one switches its check off."""

    usage_ratio = ExactDecimalField(
        _("usage: times the highest or lowest of the past year"),
        default=Decimal(2),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
    )
    usage_least_kwh = models.PositiveIntegerField(_("usage: ignore below (kWh)"), default=100)
    amount_ratio = ExactDecimalField(
        _("amount: times the highest or lowest of the past year"),
        default=Decimal(2),
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
    )
    amount_least_yen = models.PositiveIntegerField(_("amount: ignore below (yen)"), default=5000)
    zero_use_after_kwh = models.PositiveIntegerField(
        _("no use after a bill of at least (kWh)"), default=30, null=True, blank=True
    )
    disagreement_percent = ExactDecimalField(
        _("monthly figure differs from its slots by more than (%)"),
        default=Decimal(1),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )
    rate_jump_yen = ExactDecimalField(
        _("a rate differs from last month's by more than (yen/kWh)"),
        default=Decimal(5),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )
    negotiation_due = models.BooleanField(
        _("flag measured demand that reaches the limit for negotiating"), default=True
    )

    class Meta:
        verbose_name = verbose_name_plural = _("checks before issue")
