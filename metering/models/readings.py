from django.db import models
from django.utils import timezone

from common.constraints import Immutable
from contracts.models import SupplyPoint


class DayReading(models.Model):
    """The current 48 slots of one day, in Wh, packed by `formats.slots`."""

    pk = models.CompositePrimaryKey("supply_point", "day")
    # Checking a foreign key for each of millions of rows would halve the speed of loading.
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, db_index=False, db_constraint=False, related_name="readings"
    )
    # The rank of the grid file that last set it, so that revisions may come in any order.
    revision = models.BigIntegerField(default=0)
    day = models.DateField()
    # Lets a year's demand be read without the slots. Null while a slot is missing.
    peak_wh = models.IntegerField(null=True)
    version = models.PositiveSmallIntegerField(default=1)
    wh = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.supply_point} {self.day}"


class SupersededReading(models.Model):
    """What a day held before a value in it changed."""

    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, db_index=False, related_name="+")
    day = models.DateField()
    version = models.PositiveSmallIntegerField()
    wh = models.BinaryField()
    superseded_at = models.DateTimeField(default=timezone.now)
    superseded_by = models.CharField(max_length=200)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["supply_point", "day", "version"], name="one_reading_a_version"
            ),
            Immutable(name="superseded_reading_is_final"),
        ]

    def __str__(self) -> str:
        return f"{self.supply_point} {self.day} v{self.version}"
