from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import models
from django.db.models import Q, Sum
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.close.flags import Flag
from billing.rating import Gap
from common.fields import MonthField
from contracts.models import Contract
from formats.months import iso_month


@dataclass(frozen=True)
class Progress:
    size: int
    done: int
    issued: int  # on a dry run, how many would be
    held: int
    flagged: int
    yen: int
    elapsed: timedelta

    @property
    def percent(self) -> int:
        return self.done * 100 // self.size if self.size else 100

    @property
    def time_left(self) -> timedelta | None:
        return self.elapsed * (self.size - self.done) / self.done if self.done else None


class Run(models.Model):
    """A close, a correction or a what-if, cut into batches that any process may take."""

    class Kind(models.TextChoices):
        CLOSE = "close", _("Close")
        REBILL = "rebill", _("Corrections")
        SIMULATE = "simulate", _("What-if")

    class State(models.TextChoices):
        RUNNING = "running", _("Running")
        DONE = "done", _("Finished")
        CANCELLED = "cancelled", _("Cancelled")
        FAILED = "failed", _("Failed")

    kind = models.CharField(_("kind"), max_length=8, choices=Kind)
    month = MonthField(_("billing month"), null=True)
    on = models.DateField(_("business date"))
    dry_run = models.BooleanField(_("dry run"), default=False)
    options = models.JSONField(default=dict)
    state = models.CharField(_("state"), max_length=9, choices=State, default=State.RUNNING)
    error = models.TextField(_("cause of failure"), blank=True)
    started_by = models.CharField(_("started by"), max_length=200)
    started_at = models.DateTimeField(_("started at"), default=timezone.now)
    finished_at = models.DateTimeField(_("finished at"), null=True)

    class Meta:
        verbose_name = _("run")
        verbose_name_plural = _("runs")
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {iso_month(self.month) if self.month else self.on}"

    def progress(self, now: datetime) -> Progress:
        sums = self.batches.aggregate(
            all=Sum("size", default=0),
            finished=Sum("size", filter=Q(done=True), default=0),
            **{f"all_{name}": Sum(name, default=0) for name in Batch.COUNTS},
        )
        counts = {name: sums[f"all_{name}"] for name in Batch.COUNTS}
        elapsed = (self.finished_at or now) - self.started_at
        return Progress(sums["all"], sums["finished"], elapsed=elapsed, **counts)


class Batch(models.Model):
    """Some of a run's contracts. It is marked done in the transaction that does its work."""

    COUNTS = ("issued", "held", "flagged", "yen")

    run = models.ForeignKey(Run, models.CASCADE, related_name="batches")
    contract_ids = models.JSONField()
    size = models.PositiveIntegerField()
    done = models.BooleanField(default=False)
    failures = models.PositiveSmallIntegerField(default=0)
    issued = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0)
    flagged = models.PositiveIntegerField(default=0)
    yen = models.BigIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.run} #{self.pk}"


class Reasoned(models.Model):
    """What a bill lacks, and what the checks found odd about it."""

    gaps = models.JSONField(default=list)
    flags = models.JSONField(default=list)

    class Meta:
        abstract = True

    @property
    def reasons(self) -> list[str]:
        return [str(Gap(*gap)) for gap in self.gaps] + [str(Flag(*flag)) for flag in self.flags]


class Preview(Reasoned):
    """A bill of a dry run against last month's, or of a what-if against today's prices."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="previews")
    contract = models.ForeignKey(
        Contract, models.CASCADE, related_name="+", verbose_name=_("contract")
    )
    kwh = models.BigIntegerField(_("usage (kWh)"), null=True)
    total = models.BigIntegerField(_("total"), null=True)  # null if it has gaps
    compared_total = models.BigIntegerField(_("compared with"), null=True)
    flagged = models.BooleanField(_("flagged"), default=False)

    class Meta:
        verbose_name = _("trial bill")
        verbose_name_plural = _("trial bills")
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.run} {self.contract}"
