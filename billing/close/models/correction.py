from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.close.models.run import Reasoned
from billing.models import Invoice


class Correction(Reasoned):
    """An issued bill whose inputs changed. The row goes once it is corrected or found right."""

    class State(models.TextChoices):
        UNCHECKED = "unchecked", _("Not yet recalculated")
        PROPOSED = "proposed", _("Awaiting approval")
        APPROVED = "approved", _("Approved")
        BLOCKED = "blocked", _("Cannot be recalculated")

    invoice = models.OneToOneField(
        Invoice, models.CASCADE, primary_key=True, related_name="+", verbose_name=_("invoice")
    )
    state = models.CharField(_("state"), max_length=9, choices=State, default=State.UNCHECKED)
    # The bill as it should be. Without lines, it should not have been issued at all.
    total = models.BigIntegerField(_("corrected total"), null=True)
    lines = models.JSONField(default=list)

    class Meta:
        verbose_name = _("correction")
        verbose_name_plural = _("corrections")
        default_permissions = ["view"]

    def __str__(self) -> str:
        return str(self.invoice)
