from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.fields import ExactDecimalField, MonthField
from contracts.models import SupplyPoint


class PreliminaryDay(models.Model):
    """The grid's next-day values (速報値), packed as on `DayReading`. Never billed."""

    pk = models.CompositePrimaryKey("supply_point", "day")
    supply_point = models.ForeignKey(
        SupplyPoint, models.CASCADE, db_index=False, db_constraint=False, related_name="+"
    )
    day = models.DateField(db_index=True)
    revision = models.BigIntegerField(default=0)
    wh = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.supply_point} {self.day}"


class SetAside(models.Model):
    """Confirmed usage of a supply point that is not ours yet. It is taken in once it is."""

    number = models.CharField(_("supply point number"), max_length=22, db_index=True)
    month = MonthField(_("billing month"))
    revision = models.BigIntegerField()
    file = models.CharField(_("file"), max_length=255)
    received_at = models.DateTimeField(_("received at"), default=timezone.now)

    kwh = ExactDecimalField(_("usage (kWh)"), null=True)
    max_kw = ExactDecimalField(_("maximum demand (kW)"), null=True)
    power_factor = ExactDecimalField(_("power factor (%)"), null=True)
    next_reading = models.DateField(_("next reading date"), null=True)
    days = models.JSONField(default=list)  # ISO dates, one for each packed day of `wh`
    wh = models.BinaryField()

    class Meta:
        verbose_name = verbose_name_plural = _("set-aside usage")
        default_permissions = ["view", "delete"]

    def __str__(self) -> str:
        return f"{self.number} {self.month:%Y-%m}"
