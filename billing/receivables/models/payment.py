from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.receivables.models.receivable import Receivable
from common.constraints import Immutable
from contracts.models import Customer


class Payment(models.Model):
    """Money, or credit, that a customer has with us. What is `unallocated` is their credit."""

    class Method(models.TextChoices):
        TRANSFER = "transfer", _("Bank transfer")
        DEBIT = "debit", _("Direct debit")
        CARD = "card", _("Credit card")
        CREDIT = "credit", _("Credit from an invoice")

    reference = models.CharField(_("reference"), max_length=100, unique=True)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="payments", verbose_name=_("customer")
    )
    received_on = models.DateField(_("received on"), db_index=True)
    amount = models.BigIntegerField(_("amount"))
    method = models.CharField(_("payment method"), max_length=12, choices=Method)
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="+", verbose_name=_("for invoice")
    )
    unallocated = models.BigIntegerField(_("not yet applied"))

    class Meta:
        verbose_name = _("payment")
        verbose_name_plural = _("payments")
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["customer"], condition=Q(unallocated__gt=0), name="payment_credit")
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(amount__gt=0, unallocated__gte=0, unallocated__lte=F("amount")),
                name="unallocated_within_amount",
            ),
            Immutable(name="payment_is_final", mutable=["unallocated"]),
        ]

    def __str__(self) -> str:
        return self.reference


class Allocation(models.Model):
    """Part of a payment settling a receivable. A negative one takes that back."""

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="allocations")
    receivable = models.ForeignKey(Receivable, models.PROTECT, related_name="allocations")
    amount = models.BigIntegerField(_("amount"))
    on = models.DateField(_("date"))

    class Meta:
        default_permissions = ()
        constraints = [Immutable(name="allocation_is_final")]

    def __str__(self) -> str:
        return f"{self.payment} → {self.receivable} {self.amount:,}"
