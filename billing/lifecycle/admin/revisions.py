"""Announcing revisions of prices and terms, and following the answers."""

from collections.abc import Callable
from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.db.models import Count
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.admin.fields import PlanField
from billing.lifecycle.admin.guided import price_table
from billing.lifecycle.models import Announcement, Procedure
from billing.lifecycle.revisions import announcing, notifying, queries
from common.staff import (
    Blocks,
    Done,
    Facts,
    Figure,
    Figures,
    Menu,
    Notice,
    Operation,
    ReadOnlyAdmin,
    Section,
    Table,
    columns,
    list_url,
    record_url,
    register,
)
from contracts.models import TermsVersion

Kind = Procedure.Kind


@admin.register(Announcement)
class AnnouncementAdmin(ReadOnlyAdmin):
    menu = Menu(Section.PRICES, "campaign", order=30)
    list_display = [
        "kind",
        "terms",
        *map(columns.value, ["plan", "announced_on", "effective_on", "leave_by", "talks_through"]),
    ]
    list_select_related = ["plan"]
    ordering = ["-pk"]
    facts = [*list_display, columns.value("successor"), "clause", "summary_text"]

    @admin.display(description=_("explanation to customers"))
    def summary_text(self, record: Announcement) -> str:
        return record.summary

    def summary(self, request: HttpRequest, record: Announcement) -> Blocks:
        counts = dict(record.procedures.standing().values_list("kind").annotate(Count("pk")))

        def figure(label: Any, kind: str) -> Figure:
            url = list_url(Procedure, announcement__id__exact=record.pk, kind__exact=kind)
            return Figure(label, counts.get(kind, 0), url)

        figures = [figure(_("Notified"), Kind.REVISION_NOTICE)]
        if not record.finished_on:
            figures.append(Figure(_("Still to notify"), queries.not_yet_told(record).count()))
        if record.plan_id:
            figures.append(figure(_("Leaving"), Kind.LEAVING))
        if record.talks_through:
            figures.append(figure(_("Agreed"), Kind.CONSENT))
        yield Figures(figures)
        if record.talks_through:
            talking = queries.still_in_talks(record).select_related("customer").order_by("pk")
            rows = [(contract, contract.customer) for contract in talking[:201]]
            yield Table([_("Contract"), _("Customer")], rows, _("Still in talks"))


def _summary_field() -> forms.Field:
    return forms.CharField(
        label=_("explanation to customers"),
        widget=forms.Textarea({"rows": 5}),
        max_length=2000,
        help_text=_("Printed in the notice: what changes, and why."),
    )


class Announce(Operation):
    model, permission, irreversible = Announcement, "common.approve", True
    propose: ClassVar[Callable[..., Announcement]]

    def announcement(self) -> Announcement:
        return type(self).propose(on=self.today, **self.data)

    def preview(self) -> Blocks:
        announcement = self.announcement()
        contracts = queries.affected(announcement)
        facts: list[tuple[Any, object]] = [f.shown() for f in notifying.facts_of(announcement)]
        facts += [(_("Clause"), announcement.clause), (_("Contracts to notify"), contracts.count())]
        yield Facts(facts, _("What will happen"))
        if announcement.plan:
            unit = contracts.values_list("unit", flat=True).first() or "kW"
            yield price_table(notifying.cover_of(announcement, unit).prices)
        if announcement.successor and announcement.talks_through:
            yield Notice(_("Each contract moves once its agreement is recorded."), "info")
        elif announcement.successor:
            yield Notice(_("Every contract that does not leave moves to the new plan."), "info")

    def perform(self) -> Done:
        announcement = announcing.announce(self.announcement())
        return Done(_("Announced. The notices are on their way."), record_url(announcement))


@register
class RevisePrices(Announce):
    class Form(forms.Form):
        plan = PlanField(label=_("Plan"))
        effective_on = forms.DateField(
            label=_("Applies from"), help_text=_("The day from which you entered the new prices.")
        )
        summary = _summary_field()

    title, icon, form_class = _("Announce new prices"), "price_change", Form
    propose = announcing.propose_price_revision


@register
class RetirePlan(Announce):
    class Form(forms.Form):
        plan = PlanField(label=_("Plan"))
        successor = PlanField(label=_("New plan"))
        effective_on = forms.DateField(label=_("Applies from"))
        summary = _summary_field()

    title, icon, form_class = _("Retire a plan"), "move_down", Form
    propose = announcing.propose_retirement


@register
class ReviseTerms(Announce):
    class Form(forms.Form):
        version = forms.ModelChoiceField(TermsVersion.objects.all(), label=_("Supply terms"))
        summary = _summary_field()
        formal = forms.BooleanField(
            label=_("a formal change only"),
            required=False,
            help_text=_("Nothing of substance changes, so no second notice follows."),
        )

    title, icon, form_class = _("Announce revised terms"), "contract_edit", Form
    propose = announcing.propose_revised_terms
