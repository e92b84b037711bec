from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer


class PauseQuerySet(models.QuerySet["Pause"]):
    def in_force(self, on: date) -> "PauseQuerySet":
        return self.filter(Q(last_day=None) | Q(last_day__gte=on), lifted_on=None)


class Pause(models.Model):
    """While it is in force the customer is not chased, and no notice is carried out."""

    class Reason(models.TextChoices):
        DISPUTE = "dispute", _("The bill is disputed")
        PROMISE = "promise", _("Promise to pay")
        HARDSHIP = "hardship", _("Hardship")
        MEDICAL = "medical", _("Medical equipment")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="pauses", verbose_name=_("customer")
    )
    reason = models.CharField(_("reason"), max_length=8, choices=Reason)
    note = models.CharField(_("note"), max_length=200, blank=True)
    paused_on = models.DateField(_("paused on"))
    last_day = models.DateField(_("paused through"), null=True, blank=True)
    lifted_on = models.DateField(_("lifted on"), null=True, blank=True)

    objects = PauseQuerySet.as_manager()

    class Meta:
        verbose_name = _("pause in chasing")
        verbose_name_plural = _("pauses in chasing")
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.customer} {self.get_reason_display()}"

    def in_force(self, on: date) -> bool:
        return not self.lifted_on and (not self.last_day or on <= self.last_day)
