from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.close import operations
from billing.close.admin.previews import largest_changes, preview_figures
from billing.close.models import Correction, Hold, Run
from billing.close.models.run import Progress as RunProgress
from billing.close.tasks import wake_run
from billing.models import Invoice
from common.fields import MonthFormField
from common.staff import (
    Blocks,
    Button,
    Done,
    Figure,
    Figures,
    Filters,
    Menu,
    Notice,
    ObjectOperation,
    Progress,
    ReadOnlyAdmin,
    Section,
    Tone,
    Yen,
    any_of,
    columns,
    home_figures,
    list_url,
    record_url,
    register,
)
from common.staff.values import with_query
from common.waking import has_workers
from formats.months import iso_month

State, Kind = Run.State, Run.Kind
TONES: dict[str, Tone] = {State.RUNNING: "info", State.DONE: "success", State.FAILED: "danger"}
REFRESH_SECONDS = 2


def set_going(runs: Sequence[Run]) -> Done:
    """Wake the workers, and lead to where the progress shows."""
    for run in runs:
        wake_run(run)
    return Done(
        gettext("The run has been started."),
        record_url(runs[0]) if len(runs) == 1 else list_url(Run),
    )


def duration(span: timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds()), 60)
    text = gettext("%(minutes)s min %(seconds)s s") if minutes else gettext("%(seconds)s s")
    return text % {"minutes": minutes, "seconds": seconds}


def progress_bar(run: Run, progress: RunProgress) -> Progress:
    if run.state != State.RUNNING:
        label = f"{run.get_state_display()} ({duration(progress.elapsed)})"
    elif progress.time_left is None:
        label = gettext("Waiting for the first batch")
    else:
        label = gettext("About %s left") % duration(progress.time_left)
    return Progress(progress.done, progress.size, label)


def run_name(run: Run) -> str:
    if run.kind == Kind.SIMULATE or not run.dry_run:
        return run.get_kind_display()
    return (
        gettext("Dry run of the close")
        if run.kind == Kind.CLOSE
        else gettext("Search for bills to correct")
    )


class RunFilters(Filters):
    kind = any_of(Kind.choices, _("kind"))
    month = MonthFormField(label=_("billing month"))
    state = any_of(State.choices, _("state"))


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    menu = Menu(Section.CLOSE, "history", 70)
    filter_form = RunFilters
    list_display = [
        columns.computed(_("kind"), run_name),
        columns.month("month"),
        columns.badge("state", TONES),
        "on",
        "started_by",
        "started_at",
    ]
    ordering = ["-pk"]

    def record_title(self, record: Run) -> str:
        when = f"{record.month:%Y/%m}" if record.month else f"{record.on:%Y/%m/%d}"
        return f"{run_name(record)} {when}"

    def refresh_seconds(self, record: Run) -> int:
        return REFRESH_SECONDS if record.state == State.RUNNING else 0

    def links(self, request: HttpRequest, record: Run) -> list[Button | None]:
        if record.kind != Kind.CLOSE or not record.month:
            return []
        guide = with_query(reverse("admin:close_guide"), month=iso_month(record.month))
        return [Button(_("Back to the month's close"), guide, "arrow_back")]

    def summary(self, request: HttpRequest, record: Run) -> Blocks:
        progress = record.progress(timezone.now())
        yield progress_bar(record, progress)
        if record.error:
            advice = _("It stopped after repeated failures. What it issued stands. Cause:")
            yield Notice([advice, record.error], "danger")
        if record.kind == Kind.REBILL:
            yield Figures(_correction_figures(record, progress))
        elif not record.dry_run:
            yield Figures(_close_figures(record, progress))
        else:
            yield Figures(preview_figures(record, progress))
            if record.state != State.RUNNING:
                yield from largest_changes(record)


def _close_figures(run: Run, progress: RunProgress) -> list[Figure]:
    month = iso_month(run.month or run.on)
    return [
        Figure(_("bills issued"), progress.issued, list_url(Invoice, month=month)),
        Figure(_("amount billed"), Yen(progress.yen)),
        Figure(
            _("held bills"),
            progress.held,
            list_url(Hold, month=month),
            "warning" if progress.held else "neutral",
        ),
    ]


def _correction_figures(run: Run, progress: RunProgress) -> list[Figure]:
    proposed, blocked = Correction.State.PROPOSED, Correction.State.BLOCKED
    if run.dry_run:
        found = Figure(proposed.label, progress.issued, list_url(Correction, state=proposed))
    else:
        found = Figure(_("bills corrected"), progress.issued, list_url(Invoice, show="corrections"))
    return [
        found,
        Figure(_("difference"), Yen(progress.yen, signed=True)),
        Figure(blocked.label, progress.held, list_url(Correction, state=blocked)),
    ]


class _Steering(ObjectOperation):
    model, permission = Run, "common.operate"

    def preview(self) -> Blocks:
        yield progress_bar(self.object, self.object.progress(timezone.now()))

    def may_steer(self) -> bool:
        corrects = self.object.kind == Kind.REBILL and not self.object.dry_run
        return not corrects or self.request.user.has_perm("common.approve")


@register
class CancelRun(_Steering):
    title, icon = _("Stop this run"), "stop_circle"
    description = _(
        "It stops after the batches in hand. What it issued stands, and it can be resumed."
    )

    def applies(self) -> bool:
        return self.object.state in (State.RUNNING, State.FAILED) and self.may_steer()

    def perform(self) -> str:
        if self.object.state == State.FAILED:
            operations.resume(self.object)  # only a running run can be cancelled
        operations.cancel(self.object)
        return gettext("The run has been stopped.")


@register
class ResumeRun(_Steering):
    title, icon = _("Resume this run"), "play_circle"
    description = _("It carries on with the contracts that it has not done. Nothing is done twice.")

    def applies(self) -> bool:
        # Without workers, a run whose process died stays running until someone takes it up.
        idle = self.object.state != State.RUNNING or not has_workers()
        return self.object.state != State.DONE and idle and self.may_steer()

    def perform(self) -> Done:
        operations.resume(self.object)
        return set_going([self.object])


@home_figures("close.view_run", order=5)
def failed_runs(on: date) -> Iterator[Figure]:
    count = Run.objects.filter(state=State.FAILED).count()
    yield Figure(_("failed runs"), count, list_url(Run, state=State.FAILED), "danger")
