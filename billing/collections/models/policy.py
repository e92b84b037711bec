from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.models import Policy

_WITHIN_A_YEAR = [MinValueValidator(1), MaxValueValidator(365)]


class OverduePolicy(Policy):
    reminder_days = models.PositiveSmallIntegerField(
        _("days overdue before a reminder"), default=5, validators=_WITHIN_A_YEAR
    )
    notice_days = models.PositiveSmallIntegerField(
        _("days overdue before a notice"),
        default=21,
        validators=_WITHIN_A_YEAR,
        help_text=_("Where the terms ask for a longer wait, the terms win."),
    )
    days_after_reminder = models.PositiveSmallIntegerField(
        _("days between the reminder and a notice"), default=7, validators=[MaxValueValidator(365)]
    )
    reminder_fee = models.BooleanField(
        _("charge the reminder fee where the terms have one"), default=True
    )
    resume_when_paid = models.BooleanField(
        _("resume supply in the daily run once the arrears are paid"),
        default=True,
        help_text=_("Switch this off if you ask for a deposit before resuming."),
    )

    class Meta:
        verbose_name = verbose_name_plural = _("overdue settings")
