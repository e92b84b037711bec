from collections.abc import Iterator
from datetime import date

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables.verification import CHECKS
from billing.staff.models import Job
from billing.staff.tasks import do_job
from common.audit import current_actor
from common.staff import (
    Badge,
    Blocks,
    Done,
    Figure,
    Menu,
    Noted,
    Notice,
    ObjectOperation,
    Operation,
    Progress,
    ReadOnlyAdmin,
    Section,
    Table,
    columns,
    home_figures,
    record_url,
    register,
)
from common.waking import wake

Kind, State = Job.Kind, Job.State
_UNDER_WAY = (State.WAITING, State.RUNNING)


def _start(kind: str, on: date) -> Done:
    job = Job.objects.create(
        kind=kind, on=on, language=str(get_language()), started_by=current_actor()
    )
    wake(do_job, job_id=job.pk)
    return Done(gettext("The run has been started."), record_url(job))


def _counts(job: Job) -> Table:
    rows = [[label, count] for label, count, _messages in job.results]
    return Table([_("item"), _("how many")], rows, empty=_("Nothing is due."))


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    menu = Menu(Section.CLOSE, "event_repeat", 80)
    description = _(
        "The daily work sends reminders and notices, and sees to renewals and expiries. Workers do "
        "it every day; the runs listed here were started by hand."
    )
    list_display = [
        "kind",
        "on",
        columns.badge(
            "state", {State.DONE: "success", State.FAULTY: "danger", State.FAILED: "danger"}
        ),
        "started_by",
        "started_at",
    ]
    ordering = ["-pk"]

    def refresh_seconds(self, record: Job) -> int:
        return 2 if record.state in _UNDER_WAY else 0

    def summary(self, request: HttpRequest, record: Job) -> Blocks:
        if record.error:
            yield Notice(record.error, "danger")
        if record.kind == Kind.VERIFY:
            yield Progress(len(record.results), len(CHECKS), record.get_state_display())
            rows = [
                [
                    Noted(label, messages),
                    Badge(gettext("Faults: %s") % count, "danger")
                    if count
                    else Badge(_("Sound"), "success"),
                ]
                for label, count, messages in record.results
            ]
            yield Table([_("item"), _("result")], rows)
        elif record.state == State.DONE:
            yield _counts(record)


@register
class RehearseDaily(Operation):
    model, permission = Job, "common.operate"
    title, icon, primary = _("See what the daily work would do"), "science", True
    description = _("Nothing is changed or sent. You can carry it out from the result.")

    def perform(self) -> Done:
        return _start(Kind.REHEARSAL, self.today)


@register
class RunDaily(ObjectOperation):
    model, permission, irreversible = Job, "common.operate", True
    title, icon, primary = _("Carry out the daily work"), "play_arrow", True
    description = _(
        "This is what the dry run found. Whatever has been done meanwhile is not done again."
    )

    def applies(self) -> bool:
        job = self.object
        return (job.kind, job.state, job.on) == (Kind.REHEARSAL, State.DONE, self.today)

    def preview(self) -> Blocks:
        yield _counts(self.object)

    def perform(self) -> Done:
        return _start(Kind.DAILY, self.today)


@register
class Verify(Operation):
    model, permission, title, icon = Job, "common.operate", _("Verify the books"), "verified"
    description = _("Nothing is changed. On a large book it takes some minutes.")

    def preview(self) -> Blocks:
        yield Table([_("What is checked")], [[label] for label in CHECKS.values()])

    def perform(self) -> Done:
        return _start(Kind.VERIFY, self.today)


@home_figures("staff.view_job", order=6)
def faults_in_the_books(on: date) -> Iterator[Figure]:
    finished = Job.objects.filter(kind=Kind.VERIFY, state__in=(State.DONE, State.FAULTY))
    if job := finished.order_by("pk").last():
        faults = sum(count for _label, count, _messages in job.results)
        yield Figure(_("faults in the books"), faults, record_url(job), "danger")
