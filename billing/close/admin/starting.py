"""Starting a month's dry run, and its close."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.close import closing, operations
from billing.close.admin.missing import missing_for
from billing.close.admin.previews import preview_figures
from billing.close.admin.reasons import in_words
from billing.close.admin.runs import set_going
from billing.close.models import Run
from common.errors import Refused
from common.fields import MonthFormField
from common.staff import (
    Blocks,
    Card,
    Done,
    Facts,
    Figures,
    Link,
    Notice,
    Operation,
    record_url,
    register,
)
from formats.months import month_of


def month_field(label: Any) -> MonthFormField:
    limits = [MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2200, 1, 1))]
    return MonthFormField(label=label, validators=limits)


def latest_run(month: date, *, dry_run: bool) -> Run | None:
    return (
        Run.objects.filter(kind=Run.Kind.CLOSE, month=month, dry_run=dry_run).order_by("pk").last()
    )


class DryRunForm(forms.Form):
    month = month_field(_("billing month"))
    on = forms.DateField(
        label=_("business date"),
        help_text=_(
            "Bills whose last day is before this date are taken. It is their date of issue."
        ),
    )


class IssueForm(DryRunForm):
    hold_flagged = forms.BooleanField(
        label=_("Hold the bills that a check flags"), required=False, initial=True
    )

    def clean_on(self) -> date:
        if self.cleaned_data["on"] > timezone.localdate():
            raise forms.ValidationError(_("Invoices cannot be dated in the future."))
        return self.cleaned_data["on"]


class _Start(Operation):
    permission = "common.operate"

    def initial(self) -> dict[str, Any]:
        return {"month": month_of(self.today), "on": self.today}

    @cached_property
    def due(self) -> list[int]:
        if contract_ids := closing.contracts_due(self.data["month"], self.data["on"]):
            return contract_ids
        raise Refused(gettext("No bill of that month is due and still to be issued."))


@register
class DryRun(_Start):
    title, icon, form_class, ask_first = _("Start a dry run"), "science", DryRunForm, False
    description = _(
        "Calculates and checks the bills, and compares them with last month. Nothing is issued."
    )

    def perform(self) -> Done:
        run = operations.start_close(
            self.data["month"], self.data["on"], dry_run=True, only=self.due
        )
        return set_going([run])


@register
class Issue(_Start):
    title, icon, form_class = _("Issue the invoices"), "send", IssueForm
    primary = irreversible = True
    description = _(
        "Issues each bill that is due and complete. The rest are held, and go out later."
    )

    def preview(self) -> Blocks:
        month = self.data["month"]
        yield Facts([(_("bills that are due and not yet issued"), len(self.due))])
        for gap in missing_for(month):
            yield Notice(in_words(gap))
        if (trial := latest_run(month, dry_run=True)) is None:
            yield Notice(_("There has been no dry run of this month."))
            return
        when = Link(trial.started_at, record_url(trial))
        yield Card(
            _("The latest dry run"),
            [when, Figures(preview_figures(trial, trial.progress(timezone.now())))],
        )

    def perform(self) -> Done:
        data = self.data
        run = operations.start_close(
            data["month"], data["on"], hold_flagged=data["hold_flagged"], only=self.due
        )
        return set_going([run])
