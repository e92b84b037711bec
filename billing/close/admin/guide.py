"""A month's close as five steps on one page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.close.admin.holds import hold_figures
from billing.close.admin.missing import missing_for
from billing.close.admin.previews import preview_figures
from billing.close.admin.remedies import Remedies, upload_button
from billing.close.admin.runs import REFRESH_SECONDS, CancelRun, ResumeRun, progress_bar
from billing.close.admin.standing import ReadingDay, reading_days
from billing.close.admin.starting import DryRun, Issue, latest_run, month_field
from billing.close.models import Hold, Run
from billing.documents.admin.delivery import DeliverNow
from billing.documents.admin.post import MakePost
from billing.documents.models import Mail, PostBatch
from billing.documents.queries import delivery_status
from billing.models import Invoice
from common.staff import (
    Badge,
    Block,
    Blocks,
    Button,
    Buttons,
    Figure,
    Figures,
    Menu,
    Page,
    Progress,
    Section,
    Template,
    home_figures,
    list_url,
    record_url,
    register,
)
from formats.months import iso_month, month_of

DONE, TO_DO, NOT_YET = (
    Badge(_("Done"), "success"),
    Badge(_("To do"), "warning"),
    Badge(_("Not yet")),
)


@dataclass
class Step:
    title: Any
    state: Badge
    advice: Any
    blocks: Sequence[Block]


def days_strip(month: date, days: Sequence[ReadingDay], today: date) -> Block:
    """A tile for each reading day, which leads to whatever is left of it."""

    def tile(day: ReadingDay) -> tuple[ReadingDay, str, str]:
        if day.held:
            held = list_url(Hold, month=iso_month(month), contract__reading_day=day.day)
            return day, "danger", held
        if not day.left:
            return day, "success", list_url(Invoice, month=iso_month(month))
        tone = "warning" if day.date <= today else "neutral"
        return day, tone, Guide.url(month=iso_month(month)) + "#step-4"

    return Template("staff/reading_days.html", {"tiles": [tile(day) for day in days]})


def issued_bar(days: Sequence[ReadingDay]) -> Progress:
    return Progress(sum(d.issued for d in days), sum(d.bills for d in days), _("bills issued"))


class MonthForm(forms.Form):
    month = month_field(_("billing month"))


@register
class Guide(Page):
    permission, title, form_class = "close.view_run", _("The month's close"), MonthForm
    menu = Menu(Section.CLOSE, "checklist", 10)

    def initial(self) -> dict[str, Any]:
        return {"month": month_of(self.today)}

    def blocks(self) -> Blocks:
        self.month = self.data["month"]
        self.query = {"month": iso_month(self.month)}
        self.back = {"next": self.url(**self.query)}
        self.days = reading_days(self.month)
        self.due = any(day.left > 0 and day.date <= self.today for day in self.days)
        self.trial = latest_run(self.month, dry_run=True)
        steps = [
            self._readiness(),
            self._dry_run(),
            self._review(),
            self._issue(),
            self._delivery(),
        ]
        yield Template("staff/steps.html", {"steps": steps})

    def _readiness(self) -> Step:
        gaps = missing_for(self.month)
        blocks: list[Block] = [days_strip(self.month, self.days, self.today)]
        if gaps:
            blocks.append(
                Remedies(self.request, self.month).table(gaps, title=_("Not yet entered"))
            )
        blocks.append(Buttons([upload_button(self.request)]))
        advice = _(
            "Enter the month's rates, and upload the readings of the days that have been read."
        )
        return Step(
            _("Readiness"), TO_DO if gaps else Badge(_("Rates are in"), "success"), advice, blocks
        )

    def _dry_run(self) -> Step:
        blocks: list[Block] = []
        if trial := self.trial:
            progress = trial.progress(timezone.now())
            blocks += [*self._running(trial), Figures(preview_figures(trial, progress))]
        details = Button(_("See the latest dry run"), record_url(trial)) if trial else None
        blocks.append(Buttons([DryRun.button(self.request, **self.query, **self.back), details]))
        fresh = trial and trial.state == Run.State.DONE and trial.on >= self.today
        state = DONE if fresh else self._state(pending=self.due)
        return Step(_("Dry run"), state, DryRun.description, blocks)

    def _review(self) -> Step:
        figures = hold_figures(**self.query)
        advice = _(
            "Each held bill says what it lacks or what looks odd, and leads to where that is put "
            "right."
        )
        state = self._state(pending=any(figure.value for figure in figures))
        return Step(_("Review"), state, advice, [Figures(figures)])

    def _issue(self) -> Step:
        run = latest_run(self.month, dry_run=False)
        issued = Button(_("See the invoices"), list_url(Invoice, **self.query))
        blocks = [
            issued_bar(self.days),
            *(self._running(run) if run else ()),
            Buttons([Issue.button(self.request, **self.query, **self.back), issued]),
        ]
        all_out = all(day.issued >= day.bills for day in self.days)
        state = self._state(pending=self.due) if self.due or all_out else NOT_YET
        return Step(_("Issuing"), state, Issue.description, blocks)

    def _delivery(self) -> Step:
        status = delivery_status(self.month)
        mail, failed = list_url(Mail), list_url(Mail, state__exact=Mail.State.FAILED)
        figures = [
            Figure(_("published in the portal"), [status.published, "/", status.invoices]),
            Figure(_("PDFs made"), [status.rendered, "/", status.invoices]),
            Figure(
                _("mail sent"),
                status.mailed,
                mail,
                note=[_("Waiting to be sent"), status.mail_waiting],
            ),
            Figure(
                _("mail that failed"),
                status.mail_failed,
                failed,
                "danger" if status.mail_failed else "neutral",
            ),
            Figure(
                _("waiting for the post"),
                status.post_waiting,
                list_url(PostBatch),
                "warning" if status.post_waiting else "neutral",
            ),
        ]
        advice = _(
            "Invoices are published and announced by mail after issue. Paper ones go in the post."
        )
        buttons = [DeliverNow.button(self.request, **self.back), MakePost.button(self.request)]
        state = self._state(pending=not status.is_complete)
        return Step(_("Delivering"), state, advice, [Figures(figures), Buttons(buttons)])

    def _state(self, *, pending: bool) -> Badge:
        begun = any(day.issued for day in self.days)
        return TO_DO if pending else DONE if begun else NOT_YET

    def _running(self, run: Run) -> Blocks:
        if run.state == Run.State.DONE:
            return
        if run.state == Run.State.RUNNING:
            self.refresh_seconds = REFRESH_SECONDS
        yield progress_bar(run, run.progress(timezone.now()))
        yield Buttons(op.button(self.request, run, **self.back) for op in (CancelRun, ResumeRun))


@home_figures(Guide.permission, order=20)
def rates_not_entered(on: date) -> Iterator[Figure]:
    month = month_of(on)
    url = Guide.url(month=iso_month(month))
    yield Figure(_("rates not yet entered"), len(missing_for(month)), url, "warning")
