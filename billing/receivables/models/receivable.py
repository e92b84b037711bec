from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.fields import MonthField
from contracts.models import Contract, Customer
from formats.months import iso_month

OPEN = Q(unpaid__gt=0)


class Receivable(models.Model):
    """What is still owed on an invoice, or on a balance from before the retailer moved in."""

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

    class Meta:
        verbose_name = _("receivable")
        verbose_name_plural = _("receivables")
        default_permissions = ["view"]
        indexes = [models.Index(fields=["contract"], condition=OPEN, name="receivable_open")]
        constraints = [
            models.CheckConstraint(
                condition=Q(unpaid__gte=0, unpaid__lte=F("amount")), name="unpaid_within_amount"
            )
        ]

    def __str__(self) -> str:
        if self.invoice_id:
            return Invoice.number_for(self.month, self.invoice_id)
        return iso_month(self.month)
