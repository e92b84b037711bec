from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.constraints import Immutable
from common.fields import MonthField
from contracts.models import Contract, Customer
from formats.months import iso_month

OPEN = Q(unpaid__gt=0)
OPENING = Q(origin="opening", cancelled_on=None)


class Receivable(models.Model):
    """What is still owed on an invoice, or on a balance from before the retailer moved in."""

    class Origin(models.TextChoices):
        INVOICE = "invoice", _("Invoice")
        OPENING = "opening", _("Opening balance")
        REFUND = "refund", _("Refund of a payment that was later reversed")

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, null=True, related_name="receivable", verbose_name=_("invoice")
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="receivables", verbose_name=_("customer")
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, db_index=False, related_name="+", verbose_name=_("contract")
    )
    month = MonthField(_("billing month"))
    due = models.DateField(_("due date"))  # the invoice's, unless the terms brought it forward
    amount = models.BigIntegerField(_("amount"))
    interest_base = models.BigIntegerField(_("base of late interest"))
    unpaid = models.BigIntegerField(_("unpaid"))
    tax = models.BigIntegerField(_("consumption tax"), db_default=0)
    written_off = models.BigIntegerField(_("written off"), db_default=0)
    origin = models.CharField(_("origin"), max_length=8, choices=Origin, db_default="invoice")
    booked_on = models.DateField(_("booked on"))
    cancelled_on = models.DateField(_("cancelled on"), null=True, blank=True)

    class Meta:
        verbose_name = _("receivable")
        verbose_name_plural = _("receivables")
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["contract"], condition=OPEN, name="receivable_open"),
            models.Index(fields=["customer"], condition=OPEN, name="receivable_open_by_customer"),
            models.Index(
                fields=["cancelled_on"],
                condition=Q(cancelled_on__isnull=False),
                name="receivable_cancelled",
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(unpaid__gte=0, unpaid__lte=F("amount")), name="unpaid_within_amount"
            ),
            models.UniqueConstraint(
                fields=["month", "contract"], condition=OPENING, name="one_opening_debt_a_month"
            ),
            Immutable(
                name="receivable_is_final",
                mutable=["due", "unpaid", "written_off"],
                settable_once=["cancelled_on"],
            ),
        ]

    def __str__(self) -> str:
        if self.invoice_id:
            return Invoice.number_for(self.month, self.invoice_id)
        return iso_month(self.month)


class WriteOff(models.Model):
    """A debt given up. A negative one takes that back."""

    receivable = models.ForeignKey(
        Receivable, models.PROTECT, related_name="write_offs", verbose_name=_("receivable")
    )
    on = models.DateField(_("date"))
    amount = models.BigIntegerField(_("amount"))
    tax = models.BigIntegerField(_("consumption tax"))  # within the amount
    recovered = models.BooleanField(_("recovered"), default=False)  # taken back as it was paid
    reason = models.CharField(_("reason"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("write-off")
        verbose_name_plural = _("write-offs")
        default_permissions = ["view"]
        constraints = [Immutable(name="write_off_is_final")]

    def __str__(self) -> str:
        return f"{self.receivable} {self.amount:,}"
