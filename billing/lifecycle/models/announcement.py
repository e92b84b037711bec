from django.db import models
from django.utils.translation import gettext_lazy as _

from common.models import Audited
from contracts.models import Plan


class Announcement(Audited):
    """A change that the retailer makes to many contracts. Each one's notice is a `Procedure`."""

    class Kind(models.TextChoices):
        PRICES = "prices", _("Price revision")
        RETIREMENT = "retirement", _("Retirement of a plan")
        TERMS = "terms", _("Revision of the terms")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    terms = models.CharField(_("terms"), max_length=40)
    plan = models.ForeignKey(
        Plan, models.PROTECT, null=True, related_name="+", verbose_name=_("plan")
    )
    successor = models.ForeignKey(
        Plan, models.PROTECT, null=True, related_name="+", verbose_name=_("new plan")
    )
    summary = models.TextField(_("explanation to customers"))
    clause = models.CharField(_("clause"), max_length=100)
    announced_on = models.DateField(_("announced on"))
    effective_on = models.DateField(_("takes effect on"))
    leave_by = models.DateField(_("last day to give notice free of charge"), null=True)
    talks_through = models.DateField(_("last day of talks"), null=True)
    confirm_afterwards = models.BooleanField(_("confirm once in effect"), default=False)
    finished_on = models.DateField(_("finished on"), null=True)

    class Meta:
        verbose_name = _("revision")
        verbose_name_plural = _("revisions of prices and terms")
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.plan or self.terms} {self.effective_on}"
