from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from common.constraints import NoOverlap
from common.fields import ExactDecimalField
from contracts import validation
from contracts.catalog import TermsCatalog
from contracts.models.inputs import BillingInput, InputChange
from contracts.models.parties import Customer, SupplyPoint
from contracts.models.plan import Plan
from contracts.terms import Terms

DAY_OF_MONTH = [MinValueValidator(1), MaxValueValidator(31)]


class ContractQuerySet(models.QuerySet["Contract"]):
    def supplied_between(self, start: date, until: date | None) -> "ContractQuerySet":
        """Those with a day of supply from `start` up to the day before `until`."""
        some_days = Q(supplied_until__gt=start) & Q(supplied_until__gt=F("start"))
        not_over = self.filter(Q(supplied_until=None) | some_days)
        return not_over.filter(start__lt=until) if until else not_over


class Contract(BillingInput):
    """What was agreed at the start. Later sizes and plans are `Event`s."""

    class Unit(models.TextChoices):
        AMPERE = "A", "A"
        KVA = "kVA", "kVA"
        KW = "kW", "kW"

    class Demand(models.TextChoices):
        NEGOTIATED = "negotiated", _("Negotiated")
        MEASURED = "measured", _("Measured")

    class Payment(models.TextChoices):
        DEBIT = "debit", _("Direct debit")
        TRANSFER = "transfer", _("Bank transfer")
        CARD = "card", _("Credit card")

    class EndReason(models.TextChoices):
        CUSTOMER = "customer", _("Cancelled by the customer")
        RETAILER = "retailer", _("Ended by the retailer")
        PRICE_CHANGE = "price_change", _("Left over a price change")
        MOVED_OUT = "moved_out", _("Moved out without notice")
        FORCE_MAJEURE = "force_majeure", _("Force majeure")
        AGREED = "agreed", _("Ended by agreement, without a fee")
        WITHDRAWN = "withdrawn", _("Withdrawn before supply began")

    class Baseline(models.TextChoices):
        PREVIOUS_3_DAYS = "previous_3_days", _("The three days before")
        PREVIOUS_MONTH = "previous_month", _("The month before")
        PREVIOUS_3_MONTHS = "previous_3_months", _("The three months before")
        SAME_MONTH_LAST_YEAR = "same_month_last_year", _("The same month last year")

    code = models.CharField(_("contract number"), max_length=60, unique=True)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer")
    )
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="contracts", verbose_name=_("supply point")
    )
    plan = models.ForeignKey(Plan, models.PROTECT, related_name="contracts", verbose_name=_("plan"))

    unit = models.CharField(_("unit"), max_length=3, choices=Unit)
    size = ExactDecimalField(
        _("contract size"), null=True, blank=True, help_text=_("Empty if demand is measured.")
    )
    demand = models.CharField(_("demand"), max_length=10, choices=Demand, blank=True)
    extra_high_voltage = models.BooleanField(_("extra-high voltage"), default=False)
    loss_correction = models.BooleanField(_("metered at another voltage"), default=False)
    reading_day = models.PositiveSmallIntegerField(_("reading day"), validators=DAY_OF_MONTH)
    days_off = models.CharField(
        _("days off"),
        max_length=600,
        blank=True,
        validators=[validation.validate_days_off],
        help_text=_("Every year, such as 05-01 12-30."),
    )

    start = models.DateField(_("start of supply"))
    end = models.DateField(_("end date"), null=True, blank=True)
    end_reason = models.CharField(
        _("reason for ending"), max_length=13, choices=EndReason, blank=True
    )
    # Terms differ on whether the end date is supplied. This is the first day that is not.
    supplied_until = models.DateField(null=True, editable=False)

    payment = models.CharField(_("payment method"), max_length=8, choices=Payment)
    due_day = models.PositiveSmallIntegerField(_("due day"), validators=DAY_OF_MONTH)
    paper_invoice = models.BooleanField(_("paper invoice"), default=False)
    paper_receipt = models.BooleanField(_("paper receipt"), default=False)
    exemption_percent = ExactDecimalField(
        _("surcharge exemption (%)"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text=_("For the contract's whole life. Enter a dated exemption as an event."),
    )

    reserve_line_kw = models.PositiveIntegerField(_("reserve line (kW)"), null=True, blank=True)
    reserve_source_kw = models.PositiveIntegerField(_("reserve source (kW)"), null=True, blank=True)
    backup_kw = models.PositiveIntegerField(_("backup supply (kW)"), null=True, blank=True)
    backup_baseline = models.CharField(
        _("backup baseline"), max_length=20, choices=Baseline, blank=True
    )
    backup_by_hour = models.BooleanField(_("work out backup hour by hour"), default=False)
    backup_meter = models.ForeignKey(
        SupplyPoint,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="backup_contracts",
        verbose_name=_("backup's own meter"),
    )

    objects = ContractQuerySet.as_manager()

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        constraints = [
            models.CheckConstraint(
                condition=Q(end=None, supplied_until=None)
                | Q(end__isnull=False, supplied_until__isnull=False, supplied_until__gt=F("start"))
                | Q(
                    end__isnull=False,
                    supplied_until__isnull=False,
                    supplied_until=F("start"),
                    end_reason="withdrawn",
                ),
                name="contract_ends_after_it_starts",
            ),
            NoOverlap(
                name="one_contract_at_a_time",
                key="supply_point",
                start="start",
                until="supplied_until",
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.derive(TermsCatalog())
        super().save(*args, **kwargs)

    def derive(self, catalog: TermsCatalog) -> None:
        """Set the fields that follow from the others. Bulk writers must call this."""
        end = self.end
        if end and self.end_reason == self.EndReason.WITHDRAWN:
            self.supplied_until = self.start
        else:
            self.supplied_until = end and catalog.on(self.plan.terms, end).supplied_until(end)

    def terms_on(self, day: date) -> Terms:
        """One query. For many contracts, share a `TermsCatalog`."""
        return TermsCatalog().on(self.plan.terms, day)

    def clean(self) -> None:
        if not (self.plan_id and self.supply_point_id and self.start and self.unit):
            return  # the fields' own messages say what is missing
        self.check_against(TermsCatalog())
        if self.supplied_until == self.start:
            return
        others = Contract.objects.filter(supply_point=self.supply_point_id).exclude(pk=self.pk)
        if other := others.supplied_between(self.start, self.supplied_until).first():
            message = _("Contract %s supplies this supply point on some of these days.") % other
            raise ValidationError({"start": message})

    def check_against(self, catalog: TermsCatalog) -> None:
        """Derive, and refuse what the terms do not allow, without a query."""
        self.derive(catalog)
        if faults := dict(
            validation.contract_faults(self, catalog.on(self.plan.terms, self.start))
        ):
            raise ValidationError(faults)

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(InputChange.Scope.CONTRACT, self.pk)]
