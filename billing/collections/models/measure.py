from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.collections.models.notice import Notice, not_ended
from common.constraints import Immutable
from contracts.models import Contract

SUSPENDED = Q(step="suspension", resumed_on=None)


class MeasureQuerySet(models.QuerySet["Measure"]):
    def suspended(self, on: date) -> "MeasureQuerySet":
        """Suspensions that still cut off a running contract."""
        cut_off = self.filter(SUSPENDED, not_ended(on), day__lte=on)
        return cut_off.exclude(contract__measures__step=Measure.Step.TERMINATION)


class Measure(models.Model):
    """A suspension or termination that a person decided on."""

    class Step(models.TextChoices):
        SUSPENSION = "suspension", _("Suspension")
        TERMINATION = "termination", _("Termination for cause")

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="measures", verbose_name=_("contract")
    )
    step = models.CharField(_("measure"), max_length=11, choices=Step)
    day = models.DateField(_("effective on"))
    notice = models.OneToOneField(
        Notice, models.PROTECT, null=True, related_name="measure", verbose_name=_("notice")
    )
    clause = models.CharField(_("clause"), max_length=100)
    reason = models.CharField(_("reason"), max_length=200)
    note = models.CharField(_("note"), max_length=200, blank=True)
    warned_on = models.DateField(_("warned on"), null=True)
    amount = models.BigIntegerField(_("overdue when approved"))
    approved_by = models.CharField(_("approved by"), max_length=200)
    resumed_on = models.DateField(_("resumed on"), null=True)

    objects = MeasureQuerySet.as_manager()

    class Meta:
        verbose_name = _("suspension or termination")
        verbose_name_plural = _("suspensions and terminations")
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["contract"], condition=SUSPENDED, name="one_suspension_at_a_time"
            ),
            Immutable(name="measure_is_final", settable_once=["resumed_on"]),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.get_step_display()} {self.day}"

    @property
    def arrears_notice(self) -> Notice | None:
        """Its notice, if unpaid bills are what it was about."""
        return self.notice if self.notice and self.notice.due_through else None


class GridRequestQuerySet(models.QuerySet["GridRequest"]):
    def to_send(self) -> "GridRequestQuerySet":
        return self.filter(sent_on=None, cancelled_on=None)


class GridRequest(models.Model):
    """Something to ask of the grid operator, who alone can cut or restore supply."""

    class Kind(models.TextChoices):
        SUSPEND = "suspend", _("Suspend supply")
        RESUME = "resume", _("Resume supply")
        TERMINATE = "terminate", _("End supply")

    measure = models.ForeignKey(
        Measure,
        models.PROTECT,
        related_name="grid_requests",
        verbose_name=_("suspension or termination"),
    )
    kind = models.CharField(_("request"), max_length=9, choices=Kind)
    day = models.DateField(_("effective on"))
    sent_on = models.DateField(_("sent to the grid operator on"), null=True)
    cancelled_on = models.DateField(_("cancelled on"), null=True)

    objects = GridRequestQuerySet.as_manager()

    class Meta:
        verbose_name = _("request to the grid operator")
        verbose_name_plural = _("requests to the grid operator")
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["measure", "kind"], name="one_grid_request_each")
        ]

    def __str__(self) -> str:
        return f"{self.measure.contract} {self.get_kind_display()} {self.day}"
