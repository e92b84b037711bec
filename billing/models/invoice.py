from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.constraints import Immutable
from common.fields import ExactDecimalField, MonthField
from contracts.models import Contract, Customer

LIVE_BILL = Q(kind="invoice", monthly=True, superseded_on=None)


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def live_bills(self) -> "InvoiceQuerySet":
        """The monthly bills that stand: at most one for a contract and month."""
        return self.filter(LIVE_BILL)

    def brief(self) -> "InvoiceQuerySet":
        """For lists: without the bulky copies."""
        return self.defer("lines", "details")


class Invoice(models.Model):
    """An issued invoice or credit note, with its own copy of all that it prints.

    `lines` is a list of `billing.rating.lines.StoredLine`; `billing.close.snapshot` lays out
    `details`. A credit note's amounts are negative.
    """

    class Kind(models.TextChoices):
        INVOICE = "invoice", _("Invoice")
        CREDIT_NOTE = "credit_note", _("Credit note")

    serial = models.BigIntegerField(primary_key=True)
    number = models.CharField(_("invoice number"), max_length=20, unique=True)
    kind = models.CharField(_("kind"), max_length=11, choices=Kind)
    monthly = models.BooleanField(_("monthly bill"))  # else it carries only one-off charges
    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        db_index=False,
        related_name="invoices",
        verbose_name=_("contract"),
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="invoices", verbose_name=_("customer")
    )
    month = MonthField(_("billing month"))
    issued = models.DateField(_("issued"))
    obligation = models.DateField(_("obligation date"))
    due = models.DateField(_("due date"), null=True)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    kwh = models.BigIntegerField(_("usage (kWh)"))
    size = ExactDecimalField(_("contract size"), null=True)
    total = models.BigIntegerField(_("total"))
    tax = models.BigIntegerField(_("consumption tax"))
    lines = models.JSONField(_("lines"))
    details = models.JSONField(_("details"))
    # The original, on its credit note and on its replacement.
    corrects = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        db_index=False,
        related_name="corrections",
        verbose_name=_("corrects"),
    )
    superseded_on = models.DateField(_("superseded on"), null=True)
    delivered_at = models.DateTimeField(_("delivered at"), null=True)

    objects = InvoiceQuerySet.as_manager()

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["contract", "month"], name="invoice_by_contract"),
            models.Index(fields=["month", "serial", "total"], name="invoice_by_month"),
            models.Index(fields=["issued", "serial"], name="invoice_by_date"),
            models.Index(fields=["total", "serial"], name="invoice_by_total"),
            models.Index(
                fields=["serial"], condition=Q(delivered_at=None), name="invoice_to_deliver"
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["month", "contract"], condition=LIVE_BILL, name="one_live_bill_a_month"
            ),
            models.UniqueConstraint(
                fields=["corrects", "kind"],
                condition=Q(corrects__isnull=False),
                name="an_invoice_is_corrected_once",
            ),
            Immutable(name="invoice_is_final", settable_once=["superseded_on", "delivered_at"]),
        ]

    def __str__(self) -> str:
        return self.number

    @staticmethod
    def number_for(month: date, serial: int) -> str:
        return f"{month.year:04}{month.month:02}-{serial:08}"

    @property
    def status(self) -> str:
        return "superseded" if self.superseded_on else "issued"
