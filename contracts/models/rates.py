from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from common.fields import ExactDecimalField, MonthField
from contracts.catalog import TermsCatalog
from contracts.models.inputs import BillingInput, InputChange
from contracts.models.parties import Area
from contracts.models.plan import Plan
from formats.months import add_months, iso_month, month_of

Scope = InputChange.Scope
_NOT_NEGATIVE = [MinValueValidator(0)]


class Rate(BillingInput):
    """A month's unit price. A plan's own wins over its terms', and that over a formula."""

    class Item(models.TextChoices):
        FUEL = "fuel", _("Fuel adjustment")
        FUEL_MINIMUM = "fuel_minimum", _("Fuel adjustment on the minimum charge")
        ISLAND = "island", _("Island adjustment")
        SUBSIDY = "subsidy", _("Government subsidy")
        SURCHARGE = "surcharge", _("Renewable energy surcharge")

    terms = models.CharField(_("terms"), max_length=40)
    plan = models.ForeignKey(
        Plan,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="rates",
        verbose_name=_("plan"),
        help_text=_("Leave empty for every plan under the terms."),
    )
    month = MonthField(_("billing month"))
    item = models.CharField(_("item"), max_length=12, choices=Item)
    price = ExactDecimalField(_("unit price"), help_text=_("A reduction is negative."))

    class Meta:
        verbose_name = _("monthly rate")
        verbose_name_plural = _("monthly rates")
        constraints = [
            models.UniqueConstraint(
                "month",
                "terms",
                "item",
                Coalesce("plan", 0, output_field=models.BigIntegerField()),
                name="one_rate_a_month",
                violation_error_message=_("That month already has this rate."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.terms} {iso_month(self.month)} {self.get_item_display()}"

    def clean(self) -> None:
        if self.terms and self.price is not None:
            self.check_against(TermsCatalog())

    def check_against(self, catalog: TermsCatalog) -> None:
        catalog.on(self.terms, date.max)
        if self.plan and self.plan.terms != self.terms:
            raise ValidationError({"plan": _("This plan is under %s.") % self.plan.terms})
        if self.item == self.Item.SUBSIDY and self.price > 0:
            raise ValidationError({"price": _("A subsidy lowers the bill: write it as -3.50.")})
        if self.item == self.Item.SURCHARGE and self.price < 0:
            raise ValidationError({"price": _("The surcharge cannot be negative.")})

    def bills_affected(self) -> list[InputChange]:
        scope, target = (Scope.PLAN, self.plan_id) if self.plan_id else (Scope.TERMS, self.terms)
        return [InputChange.of(scope, target, self.month, self.month)]


class FuelPrices(BillingInput):
    """Average import prices over the three months from `first_month`."""

    first_month = MonthField(_("first of the three months"), unique=True)
    crude = ExactDecimalField(_("crude oil (yen/kl)"), validators=_NOT_NEGATIVE)
    lng = ExactDecimalField(_("LNG (yen/t)"), validators=_NOT_NEGATIVE)
    coal = ExactDecimalField(_("coal (yen/t)"), validators=_NOT_NEGATIVE)

    class Meta:
        verbose_name = verbose_name_plural = _("fuel import prices")

    def __str__(self) -> str:
        return iso_month(self.first_month)

    def bills_affected(self) -> list[InputChange]:
        lags = TermsCatalog().fuel_lags
        months = [add_months(self.first_month, lag) for lag in lags]
        return [InputChange.of(Scope.ALL, "", month, month) for month in months]


class Surcharge(BillingInput):
    year = models.PositiveSmallIntegerField(
        _("year"),
        unique=True,
        validators=[MinValueValidator(2012), MaxValueValidator(2100)],
        help_text=_("It applies from this year's May bill to next April's."),
    )
    price = ExactDecimalField(_("unit price"), validators=_NOT_NEGATIVE)

    class Meta:
        verbose_name = verbose_name_plural = _("renewable energy surcharge")

    def __str__(self) -> str:
        return str(self.year)

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(Scope.ALL, "", date(self.year, 5, 1), date(self.year + 1, 4, 1))]


class TaxRate(BillingInput):
    valid_from = models.DateField(
        _("valid from"),
        unique=True,
        help_text=_("It applies to bills whose first day is this day or later."),
    )
    percent = ExactDecimalField(_("percent"), validators=[*_NOT_NEGATIVE, MaxValueValidator(100)])
    restates_prices = models.BooleanField(
        _("restate earlier prices"),
        default=True,
        help_text=_("Price lists and fees from before this day are converted to the new rate."),
    )

    class Meta:
        verbose_name = _("consumption tax rate")
        verbose_name_plural = _("consumption tax rates")

    def __str__(self) -> str:
        return f"{self.valid_from} {self.percent}%"

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(Scope.ALL, "", month_of(self.valid_from))]


class SpotPrices(models.Model):
    """A day of JEPX area prices before tax, packed by `formats.slots` in sen per kWh."""

    area = models.CharField(_("area"), max_length=2, choices=Area)
    day = models.DateField(_("date"))
    sen = models.BinaryField()

    class Meta:
        verbose_name = verbose_name_plural = _("JEPX spot prices")
        constraints = [models.UniqueConstraint(fields=["day", "area"], name="one_spot_day")]

    def __str__(self) -> str:
        return f"{self.get_area_display()} {self.day}"

    def bills_affected(self) -> list[InputChange]:
        month = month_of(self.day)
        return [InputChange.of(Scope.MARKET, self.area, month, add_months(month, 1))]
