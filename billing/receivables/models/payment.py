from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.models import Charge, Invoice
from billing.receivables.models.receivable import Receivable
from common.constraints import Immutable
from contracts.models import Contract, Customer


class Payment(models.Model):
    """Money, or credit, that a customer has with us. What is `unallocated` is their credit."""

    class Method(models.TextChoices):
        TRANSFER = "transfer", _("Bank transfer")
        DEBIT = "debit", _("Direct debit")
        CARD = "card", _("Credit card")
        OTHER = "other", _("Other payment")
        CREDIT = "credit", _("Credit from an invoice or a refund")
        OPENING = "opening", _("Opening credit")
        DEPOSIT = "deposit", _("Deposit set off")

    MONEY = (Method.TRANSFER, Method.DEBIT, Method.CARD, Method.OTHER)  # really received

    reference = models.CharField(_("reference"), max_length=100, unique=True)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="payments", verbose_name=_("customer")
    )
    received_on = models.DateField(_("received on"), db_index=True)
    amount = models.BigIntegerField(_("amount"))  # what the customer is credited, `fee` included
    fee = models.BigIntegerField(_("bank fee absorbed"), default=0)
    method = models.CharField(_("payment method"), max_length=12, choices=Method)
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="+", verbose_name=_("for invoice")
    )
    contract = models.ForeignKey(  # whose debts it settles before the customer's others
        Contract, models.PROTECT, null=True, related_name="+", verbose_name=_("contract")
    )
    unallocated = models.BigIntegerField(_("not yet applied"))
    reversed_on = models.DateField(_("reversed on"), null=True, blank=True)
    reversed_because = models.CharField(_("reason for reversing"), max_length=200, blank=True)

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
            models.CheckConstraint(
                condition=Q(fee__gte=0, fee__lt=F("amount")), name="fee_within_amount"
            ),
            Immutable(
                name="payment_is_final",
                mutable=["unallocated"],
                settable_once=["reversed_on", "reversed_because"],
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def received(self) -> int:
        return self.amount - self.fee


class Allocation(models.Model):
    """Part of a payment settling a receivable. A negative one takes that back."""

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="allocations")
    receivable = models.ForeignKey(Receivable, models.PROTECT, related_name="allocations")
    amount = models.BigIntegerField(_("amount"))
    on = models.DateField(_("date"), db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [Immutable(name="allocation_is_final")]

    def __str__(self) -> str:
        return f"{self.payment} → {self.receivable} {self.amount:,}"


class Accrual(models.Model):
    """The late part of a payment, and the interest on it. It goes when that no longer holds."""

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="accruals")
    overdue = models.ForeignKey(Receivable, models.PROTECT, related_name="+")
    # The same, until a correction moves the money to a replacement.
    settles = models.ForeignKey(Receivable, models.PROTECT, related_name="+")
    principal = models.BigIntegerField()
    charge = models.OneToOneField(Charge, models.PROTECT, null=True, related_name="accrual")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.payment} → {self.overdue} {self.principal:,}"
