from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.fields import ExactDecimalField
from common.models import Audited
from contracts.models import Contract, Customer, Plan, SupplyPoint
from contracts.models.contract import DAY_OF_MONTH
from contracts.models.parties import validate_postal_code
from contracts.validation import validate_days_off


class Wiring(models.TextChoices):
    SINGLE_100 = "1p2w100", _("Single-phase two-wire, 100 V")
    SINGLE_200 = "1p2w200", _("Single-phase two-wire, 200 V")
    SPLIT = "1p3w", _("Single-phase three-wire, 100/200 V")
    THREE_PHASE = "3p3w", _("Three-phase three-wire, 200 V")


class ApplicationQuerySet(models.QuerySet["Application"]):
    def open(self) -> "ApplicationQuerySet":
        return self.filter(state=Application.State.OPEN)


class Application(Audited):
    """A request for supply. Its customer, supply point and contract are made on acceptance."""

    class State(models.TextChoices):
        OPEN = "open", _("Awaiting a decision")
        ACCEPTED = "accepted", _("Application accepted")
        REFUSED = "refused", _("Application refused")
        WITHDRAWN = "withdrawn", _("Withdrawn by the applicant")

    class Occasion(models.TextChoices):
        SWITCH = "switch", _("Switching from another retailer")
        MOVE_IN = "move_in", _("Moving in, or a new site")

    received_on = models.DateField(_("application received on"), default=timezone.localdate)
    occasion = models.CharField(
        _("occasion"), max_length=7, choices=Occasion, default=Occasion.SWITCH
    )

    customer = models.ForeignKey(
        Customer,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="applications",
        verbose_name=_("existing customer"),
        help_text=_("For a new customer, leave this empty and fill in the rest."),
    )
    kind = models.CharField(
        _("kind"), max_length=7, choices=Customer.Kind, default=Customer.Kind.PERSON
    )
    name = models.CharField(_("name"), max_length=200, blank=True)
    kana = models.CharField(_("name in kana"), max_length=200, blank=True)
    postal_code = models.CharField(
        _("postal code"), max_length=8, blank=True, validators=[validate_postal_code]
    )
    address = models.CharField(_("address"), max_length=200, blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    email = models.EmailField(_("email"), blank=True)

    supply_point = models.CharField(
        _("supply point number"),
        max_length=22,
        validators=SupplyPoint._meta.get_field("number").validators[:1],
    )
    place = models.CharField(
        _("place of use"), max_length=200, blank=True, help_text=_("If not the address above.")
    )
    reading_day = models.PositiveSmallIntegerField(_("reading day"), validators=DAY_OF_MONTH)

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="+", verbose_name=_("plan"))
    unit = models.CharField(_("unit"), max_length=3, choices=Contract.Unit)
    size = ExactDecimalField(
        _("contract size"),
        null=True,
        blank=True,
        help_text=_("Empty if demand is measured, or if the main breaker sets it."),
    )
    breaker_amperes = models.PositiveSmallIntegerField(_("main breaker (A)"), null=True, blank=True)
    wiring = models.CharField(_("wiring"), max_length=7, choices=Wiring, blank=True)
    start = models.DateField(
        _("start of supply"),
        null=True,
        blank=True,
        help_text=_("For a switch, empty means the first reading date after the application."),
    )
    payment = models.CharField(_("payment method"), max_length=8, choices=Contract.Payment)
    due_day = models.PositiveSmallIntegerField(_("due day"), default=27, validators=DAY_OF_MONTH)
    paper_invoice = models.BooleanField(_("paper invoice"), default=False)
    paper_receipt = models.BooleanField(_("paper receipt"), default=False)
    special_terms = models.TextField(
        _("special terms"),
        blank=True,
        max_length=2000,
        help_text=_("Printed in the contract document, such as a cancellation fee."),
    )

    extra_high_voltage = models.BooleanField(_("extra-high voltage"), default=False)
    loss_correction = models.BooleanField(_("metered at another voltage"), default=False)
    days_off = models.CharField(
        _("days off"),
        max_length=600,
        blank=True,
        validators=[validate_days_off],
        help_text=_("Every year, such as 05-01 12-30."),
    )
    reserve_line_kw = models.PositiveIntegerField(_("reserve line (kW)"), null=True, blank=True)
    reserve_source_kw = models.PositiveIntegerField(_("reserve source (kW)"), null=True, blank=True)
    backup_kw = models.PositiveIntegerField(_("backup supply (kW)"), null=True, blank=True)
    backup_baseline = models.CharField(
        _("backup baseline"), max_length=20, choices=Contract.Baseline, blank=True
    )

    state = models.CharField(_("state"), max_length=9, choices=State, default=State.OPEN)
    decided_on = models.DateField(_("decided on"), null=True, blank=True)
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    contract = models.OneToOneField(
        Contract,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="application",
        verbose_name=_("contract"),
    )

    objects = ApplicationQuerySet.as_manager()

    class Meta:
        verbose_name = _("application")
        verbose_name_plural = _("applications")
        default_permissions = ["view", "add", "change"]

    def __str__(self) -> str:
        return f"{self.applicant} {self.received_on}"

    @property
    def applicant(self) -> str:
        return self.customer.name if self.customer else self.name
