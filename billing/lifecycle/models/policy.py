from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.models import Policy


class RenewalPolicy(Policy):
    send_notices = models.BooleanField(_("send notices of renewal"), default=True)
    lead_days = models.PositiveSmallIntegerField(
        _("days of advance notice"),
        default=30,
        validators=[MaxValueValidator(180)],
        help_text=_("Before the last day on which the customer may decline the renewal."),
    )

    class Meta:
        verbose_name = verbose_name_plural = _("renewal settings")
