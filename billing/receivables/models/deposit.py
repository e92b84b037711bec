from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.receivables.models.refund import Refund
from common.constraints import Immutable
from common.fields import ExactDecimalField
from common.models import Audited
from contracts.models import Contract, Customer


class Deposit(Audited):
    """Security for a contract's bills. It stands apart from the customer's balance."""

    class State(models.TextChoices):
        REQUESTED = "requested", _("Requested")
        WITHDRAWN = "withdrawn", _("Request withdrawn")
        HELD = "held", _("On deposit")
        CLOSED = "closed", _("Returned or set off")

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="deposits", verbose_name=_("contract")
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="deposits", verbose_name=_("customer")
    )
    state = models.CharField(_("state"), max_length=9, choices=State)
    amount = models.BigIntegerField(_("amount"))
    held = models.BigIntegerField(_("still held"), default=0)
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    requested_on = models.DateField(_("requested on"), null=True, blank=True)
    due = models.DateField(_("due date"), null=True, blank=True)
    received_on = models.DateField(_("received on"), null=True, blank=True)
    held_until = models.DateField(_("held until"), null=True, blank=True)  # its last day
    interest_percent = ExactDecimalField(_("yearly interest (%)"))
    clause = models.CharField(_("clause"), max_length=100)

    class Meta:
        verbose_name = _("deposit")
        verbose_name_plural = _("deposits")
        default_permissions = ["view"]
        constraints = [
            models.CheckConstraint(
                condition=Q(amount__gt=0, held__gte=0, held__lte=F("amount")),
                name="held_within_amount",
            ),
            models.UniqueConstraint(fields=["contract", "received_on"], name="one_deposit_a_day"),
        ]

    def __str__(self) -> str:
        return f"DP-{self.pk:06}"


class DepositRelease(models.Model):
    """Part or all of a deposit leaving it, with the interest earned until then."""

    class Kind(models.TextChoices):
        SET_OFF = "set_off", _("Deposit set off")
        RETURN = "return", _("Deposit returned")

    deposit = models.ForeignKey(
        Deposit, models.PROTECT, related_name="releases", verbose_name=_("deposit")
    )
    kind = models.CharField(_("kind"), max_length=7, choices=Kind)
    on = models.DateField(_("date"))
    principal = models.BigIntegerField(_("principal"))
    interest = models.BigIntegerField(_("interest"))
    working = models.CharField(_("working"), max_length=200, blank=True)
    refund = models.OneToOneField(
        Refund, models.PROTECT, null=True, related_name="release", verbose_name=_("refund")
    )

    class Meta:
        verbose_name = _("set-off or return")
        verbose_name_plural = _("set-offs and returns")
        default_permissions = ["view"]
        constraints = [Immutable(name="deposit_release_is_final")]

    def __str__(self) -> str:
        return f"{self.deposit} {self.on}"

    @property
    def total(self) -> int:
        return self.principal + self.interest
