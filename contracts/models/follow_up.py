from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.models import Audited
from contracts.models.contract import Contract


class FollowUp(Audited):
    """Something the product asks a person to see to. `key` keeps it from being raised twice."""

    key = models.CharField(max_length=100, unique=True, editable=False)
    contract = models.ForeignKey(
        Contract,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="follow_ups",
        verbose_name=_("contract"),
    )
    message = models.CharField(max_length=300, editable=False)  # English, translated when shown
    values = models.JSONField(default=dict, editable=False)  # for the message's %(names)s
    raised_on = models.DateField(_("raised on"), default=timezone.localdate)
    done_on = models.DateField(_("done on"), null=True, blank=True)

    class Meta:
        verbose_name = _("follow-up")
        verbose_name_plural = _("follow-ups")

    def __str__(self) -> str:
        return gettext(self.message) % self.values
