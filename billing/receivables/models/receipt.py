from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.documents.models import Document
from billing.models import Invoice
from common.constraints import Immutable
from contracts.models import Contract, Customer


class Receipt(models.Model):
    """One issue of a receipt for a bill, or of a certificate of a period's payments."""

    class Kind(models.TextChoices):
        RECEIPT = "receipt", _("Receipt")
        CERTIFICATE = "certificate", _("Payment certificate")

    SERIAL = "receipt"

    serial = models.BigIntegerField(_("number"), primary_key=True)
    kind = models.CharField(_("kind"), max_length=11, choices=Kind)
    # What it attests. Any later issue with the same subject is a reissue.
    subject = models.CharField(max_length=60, db_index=True, editable=False)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="receipts", verbose_name=_("customer")
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="receipts", verbose_name=_("contract")
    )
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="receipts", verbose_name=_("invoice")
    )
    first_paid = models.DateField(_("first payment"))
    last_paid = models.DateField(_("last payment"))
    amount = models.BigIntegerField(_("amount"))
    issued = models.DateField(_("issued"))
    paper = models.BooleanField(_("on paper"))
    reissue = models.BooleanField(_("reissue"))
    needs_stamp = models.BooleanField(_("needs a revenue stamp"), default=False)
    cash_on_delivery = models.BigIntegerField(_("fee, cash on delivery"), default=0)
    document = models.OneToOneField(
        Document, models.PROTECT, related_name="receipt", verbose_name=_("document")
    )
    void_on = models.DateField(_("void since"), null=True, blank=True)

    class Meta:
        verbose_name = _("receipt or certificate")
        verbose_name_plural = _("receipts and certificates")
        default_permissions = ["view"]
        constraints = [Immutable(name="receipt_is_final", settable_once=["void_on"])]

    def __str__(self) -> str:
        return f"R{self.serial:08}"


class ReceiptDue(models.Model):
    """A bill with a standing paper receipt has been paid. The daily run posts the receipt."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="+")
    since = models.DateField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.invoice)
