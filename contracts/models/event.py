from datetime import date, datetime, time

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.fields import ExactDecimalField
from contracts import validation
from contracts.catalog import TermsCatalog
from contracts.models.contract import Contract
from contracts.models.inputs import BillingInput, InputChange
from contracts.models.plan import Plan
from formats.months import month_of


def midnight(day: date) -> datetime:
    """The `start` or `end` of an event that is counted in whole days."""
    return datetime.combine(day, time.min, timezone.get_default_timezone())


class Event(BillingInput):
    """Something that happened to a contract and bears on its bills, from `start` up to `end`."""

    class Kind(models.TextChoices):
        RESIZE = "resize", _("Resize")  # value: the new size
        TO_MEASURED = "to_measured", _("Change to measured demand")
        PLAN_CHANGE = "plan_change", _("Plan change")
        EQUIPMENT_INCREASE = "equipment_increase", _("Equipment increase")
        EQUIPMENT_DECREASE = "equipment_decrease", _("Equipment decrease")  # value: agreed kW
        EXEMPTION = "exemption", _("Surcharge exemption")  # value: percent
        SUSPENSION = "suspension", _("Suspension")  # end: the day of resuming
        INSOLVENCY = "insolvency", _("Insolvency")  # end: the day it was resolved
        OUTAGE = "outage", _("Outage")
        PLANNED_OUTAGE = "planned_outage", _("Planned outage, notified in time")
        RESTRICTION = "restriction", _("Restriction")  # value: the highest kW meanwhile
        PLANNED_RESTRICTION = "planned_restriction", _("Planned restriction, notified in time")
        GRANTED_DISCOUNT = "granted_discount", _("Outage discount granted")  # value: yen
        BACKUP = "backup", _("Use of backup supply")
        BACKUP_OVERRUN = "backup_overrun", _("Backup supply caused the excess")
        EXCESS_WAIVED = "excess_waived", _("Excess demand was the retailer's fault")

    contract = models.ForeignKey(
        Contract, models.CASCADE, related_name="events", verbose_name=_("contract")
    )
    kind = models.CharField(_("event"), max_length=20, choices=Kind)
    start = models.DateTimeField(_("start"))
    end = models.DateTimeField(_("end"), null=True, blank=True)
    value = ExactDecimalField(
        _("value"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("The new size, the highest kW, the percentage or the yen, by kind of event."),
    )
    plan = models.ForeignKey(
        Plan, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("new plan")
    )
    noticed_at = models.DateTimeField(_("notice of backup use received"), null=True, blank=True)
    expected_kwh = ExactDecimalField(
        _("usual kWh during a restriction"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )
    used_kwh = ExactDecimalField(
        _("kWh used during a restriction"), null=True, blank=True, validators=[MinValueValidator(0)]
    )
    customer_at_fault = models.BooleanField(_("the customer's own fault"), default=False)
    note = models.CharField(_("note"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("contract event")
        verbose_name_plural = _("contract events")
        constraints = [
            models.UniqueConstraint(fields=["contract", "kind", "start"], name="one_event_a_time")
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.get_kind_display()} {self.day}"

    @property
    def day(self) -> date:
        return timezone.localdate(self.start)

    def clean(self) -> None:
        if self.contract_id and self.kind and self.start:
            self.check_against(TermsCatalog())

    def check_against(self, catalog: TermsCatalog) -> None:
        terms = catalog.on(self.contract.plan.terms, self.day)
        if faults := dict(validation.event_faults(self, terms)):
            raise ValidationError(faults)

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(InputChange.Scope.CONTRACT, self.contract_id, month_of(self.day))]
