from django.db import models
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from common.models import Audited
from contracts.models import Customer


class Note(Audited):
    """What staff want the next person who speaks to a customer to know."""

    customer = models.ForeignKey(
        Customer, models.CASCADE, related_name="notes", verbose_name=_("customer")
    )
    text = models.TextField(_("customer note"), max_length=2000)
    pinned = models.BooleanField(_("show at the top of the customer's page"), default=False)
    written_by = models.CharField(_("written by"), max_length=200, editable=False)
    written_at = models.DateTimeField(_("written at"), default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("customer note")
        verbose_name_plural = _("customer notes")

    def __str__(self) -> str:
        return Truncator(self.text).chars(30)


class Job(models.Model):
    """Work asked for in the web that may take longer than a request."""

    class Kind(models.TextChoices):
        REHEARSAL = "rehearsal", _("Dry run of the daily work")
        DAILY = "daily", _("The daily work")
        VERIFY = "verify", _("Verification of the books")

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting for a worker")
        RUNNING = "running", _("Running")
        DONE = "done", _("Finished")
        FAULTY = "faulty", _("Faults found")
        FAILED = "failed", _("Failed")

    kind = models.CharField(_("kind"), max_length=9, choices=Kind)
    on = models.DateField(_("business date"))
    language = models.CharField(max_length=10)  # of `results`
    state = models.CharField(_("state"), max_length=7, choices=State, default=State.WAITING)
    results = models.JSONField(default=list)  # of [label, count, messages]
    error = models.TextField(_("cause of failure"), blank=True)
    started_by = models.CharField(_("started by"), max_length=200)
    started_at = models.DateTimeField(_("started at"), default=timezone.now)

    class Meta:
        verbose_name = verbose_name_plural = _("daily work and verification")
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.on:%Y/%m/%d}"
