from django.db import models, transaction


class Serial(models.Model):
    """A counter without gaps: unlike a sequence, it rolls back with its transaction."""

    name = models.CharField(max_length=20, primary_key=True)
    last = models.BigIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.name} {self.last}"

    @classmethod
    def draw(cls, name: str, count: int = 1) -> range:
        """The next numbers. Others wait from here until commit, so draw as late as you can."""
        if not transaction.get_connection().in_atomic_block:
            raise transaction.TransactionManagementError("Numbers are drawn in a transaction.")
        serial, _ = cls.objects.select_for_update().get_or_create(name=name)
        serial.last += count
        serial.save(update_fields=["last"])
        return range(serial.last - count + 1, serial.last + 1)
