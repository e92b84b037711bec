from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.documents.models import Document
from billing.receivables.models import Receivable
from common.models import Audited
from contracts.models import Customer


class Agency(Audited):
    """A collection agency (債権回収会社), or an agent who collects in the retailer's place."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    address = models.CharField(_("address"), max_length=200)
    phone = models.CharField(_("phone"), max_length=30)
    how_to_pay = models.CharField(
        _("how to pay"),
        max_length=200,
        blank=True,
        help_text=_("Printed on the letter to the customer."),
    )

    class Meta:
        verbose_name = _("collection agency")
        verbose_name_plural = _("collection agencies")

    def __str__(self) -> str:
        return self.name


class Handover(models.Model):
    """Debts that an agency collects. They stay in the books, and its payments settle them."""

    class Outcome(models.TextChoices):
        SETTLED = "settled", _("Nothing left to collect")
        RECALLED = "recalled", _("Recalled")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="handovers", verbose_name=_("customer")
    )
    agency = models.ForeignKey(
        Agency, models.PROTECT, related_name="handovers", verbose_name=_("collection agency")
    )
    debts = models.ManyToManyField(Receivable, related_name="handovers")
    amount = models.BigIntegerField(_("amount handed over"))
    handed_on = models.DateField(_("handed over on"))
    document = models.ForeignKey(
        Document, models.PROTECT, related_name="+", verbose_name=_("letter")
    )
    closed_on = models.DateField(_("closed on"), null=True)
    outcome = models.CharField(_("outcome"), max_length=8, choices=Outcome, blank=True)

    class Meta:
        verbose_name = _("debt with an agency")
        verbose_name_plural = _("debts with agencies")
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["customer"], condition=Q(closed_on=None), name="one_agency_at_a_time"
            )
        ]

    def __str__(self) -> str:
        return f"{self.customer} → {self.agency}"
