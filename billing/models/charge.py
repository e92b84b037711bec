from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.invoice import Invoice
from billing.rating.case import Extra
from common.models import Audited
from contracts.models import Contract

WAITING = Q(invoice=None, waived_on=None)


class ChargeQuerySet(models.QuerySet["Charge"]):
    def waiting(self) -> "ChargeQuerySet":
        return self.filter(WAITING)


class Charge(Audited):
    """Interest, a fee, or a one-off charge or credit, to go on exactly one invoice.

    Lock the customer before changing one that waits: a close may be billing it.
    """

    key = models.CharField(max_length=100, unique=True, editable=False)  # its cause; once each
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="charges", verbose_name=_("contract")
    )
    code = models.CharField(_("line code"), max_length=30)
    label = models.CharField(_("description"), max_length=100)
    amount = models.BigIntegerField(_("amount"))  # with tax, if taxed
    taxed = models.BooleanField(_("subject to consumption tax"))
    working = models.CharField(_("working"), max_length=500)
    clause = models.CharField(_("clause"), max_length=100)
    raised_on = models.DateField(_("raised on"))
    # It goes on the first bill whose obligation date is this day or later; null is the next.
    billable_from = models.DateField(_("billable from"), null=True, blank=True)
    invoice = models.ForeignKey(
        Invoice,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="charges",
        verbose_name=_("invoice"),
    )
    waived_on = models.DateField(_("waived on"), null=True, blank=True)
    waived_because = models.CharField(_("reason for waiving"), max_length=200, blank=True)

    objects = ChargeQuerySet.as_manager()

    class Meta:
        verbose_name = _("charge")
        verbose_name_plural = _("interest, fees and one-off charges")
        default_permissions = ["view"]
        indexes = [models.Index(fields=["contract"], condition=WAITING, name="charge_waiting")]
        constraints = [
            models.CheckConstraint(
                condition=Q(invoice=None) | Q(waived_on=None), name="charge_billed_or_waived"
            )
        ]

    def __str__(self) -> str:
        return f"{self.label} {self.amount:,}"

    @property
    def extra(self) -> Extra:
        return Extra(self.code, self.label, self.amount, self.taxed, self.working, self.clause)
