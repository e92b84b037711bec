from django.db import models


class Attempt(models.Model):
    """One try at something that `billing.access.throttle` limits."""

    key = models.CharField(max_length=64)  # a keyed hash: what people type may be a secret
    expires_at = models.DateTimeField(db_index=True)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["key", "expires_at"], name="attempt_by_key")]

    def __str__(self) -> str:
        return self.key
