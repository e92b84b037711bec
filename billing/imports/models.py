from pathlib import PurePath

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from common.importing import Importer, Report, all_importers
from formats.faults import Fault


class Import(models.Model):
    """A file that someone brought, and what came of it."""

    class State(models.TextChoices):
        CHECKING = "checking", pgettext_lazy("import", "Checking")
        ASKING = "asking", pgettext_lazy("import", "Needs an answer")
        CHECKED = "checked", pgettext_lazy("import", "Ready to load")
        LOADING = "loading", pgettext_lazy("import", "Loading")
        LOADED = "loaded", pgettext_lazy("import", "Loaded")
        REPEATED = "repeated", pgettext_lazy("import", "Loaded before")
        FAILED = "failed", pgettext_lazy("import", "Not loaded")
        DISCARDED = "discarded", pgettext_lazy("import", "Discarded")

    WORKING = (State.CHECKING, State.LOADING)
    WAITING = (State.ASKING, State.CHECKED)

    name = models.CharField(_("file"), max_length=255)
    size = models.PositiveBigIntegerField(_("bytes"))
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    # Empty if the file was of no known kind, or held what must not be kept.
    original = models.FileField(max_length=200, blank=True)
    kinds = models.JSONField(default=list)
    options = models.JSONField(default=dict)

    state = models.CharField(_("state"), max_length=9, choices=State, db_index=True)
    outcome = models.JSONField(default=list)  # a `Report` for each table or file in it
    questions = models.JSONField(default=list)  # the options that the file leaves open

    brought_by = models.CharField(_("brought by"), max_length=200)
    brought_at = models.DateTimeField(_("brought at"), default=timezone.now)
    loaded_by = models.CharField(_("loaded by"), max_length=200, blank=True)
    loaded_at = models.DateTimeField(_("loaded at"), null=True, blank=True)
    on = models.DateField()  # the business date
    language = models.CharField(max_length=10)  # of the outcome

    percent = models.PositiveSmallIntegerField(default=0)
    heartbeat = models.DateTimeField(null=True)  # of the worker that has it
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        default_permissions = ["view"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(state="loaded") | Q(loaded_at__isnull=False), name="loaded_has_a_time"
            )
        ]

    def __str__(self) -> str:
        return PurePath(self.name).name

    @property
    def reports(self) -> list[Report]:
        return [Report.from_json(stored) for stored in self.outcome]

    @property
    def faults(self) -> list[tuple[str, Fault]]:
        """Each with the sheet or zipped file that it is in."""
        return [(report.place, fault) for report in self.reports for fault in report.faults]

    @property
    def importers(self) -> list[type[Importer]]:
        return [importer for kind, importer in all_importers().items() if kind in self.kinds]


class LoadedFile(models.Model):
    """Bytes that have gone in, alone or within a zip, and so are passed over if they come again."""

    sha256 = models.CharField(max_length=64)
    options = models.CharField(max_length=100, blank=True)
    edition = models.CharField(max_length=100, blank=True)
    by = models.ForeignKey(Import, models.PROTECT, related_name="files")

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["sha256", "options", "edition"], name="loaded_once")
        ]

    def __str__(self) -> str:
        return self.sha256
