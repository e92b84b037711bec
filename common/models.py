from typing import Any, ClassVar, Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.constraints import Immutable


class Audited(models.Model):
    """Every save and delete of such a record leaves an `AuditEntry`."""

    # Fields whose values the trail must not show, such as bank account numbers.
    audit_masked: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True


class Policy(Audited):
    """Settings that staff edit in the web: one row, whose defaults apply until it is saved."""

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.pk = 1
        super().save(*args, **kwargs)

    @classmethod
    def load(cls) -> Self:
        return cls._default_manager.first() or cls()


class AuditEntry(models.Model):
    at = models.DateTimeField(_("time"), default=timezone.now, db_index=True)
    actor = models.CharField(_("by"), max_length=200)
    action = models.CharField(_("action"), max_length=200)
    model = models.CharField(_("kind of record"), max_length=100, blank=True)
    object_id = models.CharField(_("record id"), max_length=64, blank=True)
    label = models.CharField(_("record"), max_length=200, blank=True)
    changes = models.JSONField(_("changes"), default=dict)  # {field: [from, to]}

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")
        default_permissions = ["view"]
        indexes = [models.Index(fields=["model", "object_id"], name="audit_by_record")]
        constraints = [Immutable(name="audit_entry_is_final")]

    def __str__(self) -> str:
        return f"{self.actor}: {self.action} {self.label}"


class UsedToken(models.Model):
    """A confirmation form that has been submitted, so that a second click does nothing."""

    token = models.UUIDField(primary_key=True)
    used_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()
        permissions = [
            ("operate", _("Can do a clerk's daily work")),
            ("approve", _("Can refund, write off, correct and suspend")),
            ("view_bank_accounts", _("Can see whole bank account numbers")),
        ]

    def __str__(self) -> str:
        return str(self.token)
