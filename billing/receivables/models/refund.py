from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.receivables.models.payment import Payment
from common.constraints import Immutable
from contracts.models import Customer


class Refund(models.Model):
    """Credit, or a deposit, on its way back to the customer. It has left their balance."""

    class Kind(models.TextChoices):
        CREDIT = "credit", _("Customer's credit")
        DEPOSIT = "deposit", _("Deposit")

    class State(models.TextChoices):
        AWAITING = "awaiting", _("Awaiting payout")
        SENT = "sent", _("In a bank file")
        PAID = "paid", _("Paid out")
        CANCELLED = "cancelled", _("Cancelled")

    OWED = (State.AWAITING, State.SENT)

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="refunds", verbose_name=_("customer")
    )
    kind = models.CharField(_("kind"), max_length=7, choices=Kind)
    amount = models.BigIntegerField(_("amount"))
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    approved_on = models.DateField(_("approved on"))
    state = models.CharField(
        _("state"), max_length=9, choices=State, default=State.AWAITING, db_index=True
    )
    closed_on = models.DateField(_("paid out or cancelled on"), null=True, blank=True)

    class Meta:
        verbose_name = _("refund")
        verbose_name_plural = _("refunds")
        default_permissions = ["view"]
        constraints = [
            models.CheckConstraint(condition=Q(amount__gt=0), name="refund_is_positive"),
            Immutable(name="refund_is_final", mutable=["state"], settable_once=["closed_on"]),
        ]

    def __str__(self) -> str:
        return f"RF-{self.pk:06}"


class RefundPart(models.Model):
    """The payment whose credit a refund gives back."""

    refund = models.ForeignKey(Refund, models.PROTECT, related_name="parts")
    payment = models.ForeignKey(Payment, models.PROTECT, related_name="refund_parts")
    amount = models.BigIntegerField()

    class Meta:
        default_permissions = ()
        constraints = [Immutable(name="refund_part_is_final")]

    def __str__(self) -> str:
        return f"{self.payment} → {self.refund} {self.amount:,}"
