from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from django import forms
from django.contrib import admin
from django.db.models import Count, F, Prefetch, QuerySet, Sum
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.close import operations
from billing.close.admin.remedies import Remedies
from billing.close.admin.runs import set_going
from billing.close.comparison import LinePair, compare
from billing.close.models import Correction
from billing.models import Invoice
from billing.rating.lines import StoredLine
from common.errors import Refused
from common.fields import MonthFormField
from common.staff import (
    Blocks,
    Button,
    Done,
    Facts,
    Figure,
    Filters,
    Link,
    Menu,
    Month,
    Noted,
    Notice,
    ObjectOperation,
    OnRows,
    Operation,
    ReadOnlyAdmin,
    Section,
    SelectionOperation,
    Table,
    Yen,
    any_of,
    columns,
    home_figures,
    list_url,
    panel,
    record_url,
    register,
)
from contracts.admin.search import SearchByContract

State = Correction.State


def _difference(correction: Correction) -> Yen:
    total = correction.total
    return Yen(None if total is None else total - correction.invoice.total, signed=True)


def comparison_table(correction: Correction) -> Table:
    def side(line: StoredLine | None) -> Noted | None:
        return line and Noted(Yen(Decimal(line["amount"])), line["working"])

    def row(pair: LinePair) -> list[object]:
        difference = Yen(pair.difference, signed=True) if pair.difference else ""
        return [pair.label, side(pair.old), side(pair.new), difference]

    invoice = correction.invoice
    return Table(
        [_("item"), _("as issued"), _("as it should be"), _("difference")],
        map(row, compare(invoice.lines, correction.lines)),
        _("Old against new"),
        total=[_("total"), Yen(invoice.total), Yen(correction.total), _difference(correction)],
    )


class CorrectionFilters(Filters):
    state = any_of(State.choices, _("state"))
    invoice__month = MonthFormField(label=_("billing month"))


@admin.register(Correction)
class CorrectionAdmin(SearchByContract, ReadOnlyAdmin):
    menu = Menu(Section.CLOSE, "difference", 40)
    description = _(
        "Issued bills that come out differently since their inputs changed. Approving one issues "
        "a credit note and a replacement."
    )
    contract_path = "invoice__contract"
    filter_form = CorrectionFilters
    list_display = [
        columns.computed(_("invoice number"), str),
        columns.value("invoice__customer"),
        columns.month("invoice__month"),
        columns.yen("invoice__total", _("as issued")),
        columns.yen("total"),
        columns.computed(_("difference"), _difference),
        columns.badge(
            "state", {State.PROPOSED: "warning", State.BLOCKED: "danger", State.APPROVED: "info"}
        ),
    ]
    ordering = ["-pk"]
    sortable_by = ()
    facts = ["invoice", columns.value("invoice__contract"), *list_display[1:]]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Correction]:
        invoices = Prefetch("invoice", Invoice.objects.brief().select_related("customer"))
        return Correction.objects.defer("lines").prefetch_related(invoices)

    def list_links(self, request: HttpRequest) -> list[Button]:
        if not (ApproveCorrections.permits(request) and _proposed().exists()):
            return []
        return [
            Button(_("Approve all that await approval"), ApproveCorrections.url(all=1), "done_all")
        ]

    def summary(self, request: HttpRequest, record: Correction) -> Blocks:
        invoice = record.invoice
        if record.state == State.BLOCKED:
            yield Remedies(request, invoice.month, invoice.contract).of(record, State.BLOCKED.label)
        elif record.state == State.UNCHECKED:
            yield Notice(
                _("Its inputs have changed. Search for corrections to recalculate it."), "info"
            )
        else:
            if not record.lines:
                yield Notice(_("This bill should not have been issued: it is only credited."))
            yield comparison_table(record)


def _proposed() -> QuerySet[Correction]:
    return Correction.objects.filter(state=State.PROPOSED)


@register
class FindCorrections(Operation):
    model, permission = Correction, "common.operate"
    title, icon, primary = _("Search for corrections"), "search", True
    description = _(
        "Recalculates every issued bill whose readings, rates, prices or contract have changed, "
        "and "
        "lists those that differ. Nothing is issued. This also runs every night."
    )
    atomic = False  # marking the bills holds up any close, so it commits a part at a time

    def perform(self) -> Done:
        return set_going([operations.start_rebill(self.today, dry_run=True)])


class _Approve(OnRows):
    model, permission, irreversible = Correction, "common.approve", True
    title, icon, primary = _("Approve and issue"), "check", True
    description = _(
        "Each bill is taken back by a credit note and replaced. What was paid moves to the "
        "replacement."
    )

    def preview(self) -> Blocks:
        proposed = self.selection.filter(state=State.PROPOSED)
        sums = proposed.aggregate(count=Count("pk"), yen=Sum(F("total") - F("invoice__total")))
        if not sums["count"]:
            raise Refused(gettext("None of these corrections is awaiting approval."))
        yield Facts(
            [
                (_("bills to correct"), sums["count"]),
                (_("difference"), Yen(sums["yen"], signed=True)),
            ]
        )
        shown = list(proposed.select_related("invoice__customer").order_by("pk")[:201])
        if len(shown) == 1:
            yield comparison_table(shown[0])
            return
        yield Table(
            [
                _("invoice"),
                _("customer"),
                _("billing month"),
                _("corrected total"),
                _("difference"),
            ],
            [
                [c, c.invoice.customer, Month(c.invoice.month), Yen(c.total), _difference(c)]
                for c in shown
            ],
        )

    def perform(self) -> Done:
        return set_going([operations.approve(self.selection, self.today)])


@register
class ApproveCorrection(_Approve, ObjectOperation):
    def applies(self) -> bool:
        return self.object.state == State.PROPOSED


@register
class ApproveCorrections(_Approve, SelectionOperation):
    @cached_property
    def ids(self) -> list[int]:
        if self.request.method == "GET" and "all" in self.request.GET:
            return list(_proposed().values_list("pk", flat=True))
        return super().ids


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("reason"), max_length=200)


@register
class DismissCorrection(ObjectOperation):
    model, permission, form_class = Correction, "common.approve", ReasonForm
    title, icon, order = _("Let the bill stand"), "block", 60
    description = _("The bill is not corrected. It comes up again if its inputs change again.")

    def preview(self) -> Blocks:
        yield Facts(
            [(_("invoice"), self.object.invoice), (_("difference"), _difference(self.object))]
        )

    def perform(self) -> Done:
        operations.dismiss(self.object, self.data["reason"])
        return Done(gettext("The bill stands as it was issued."), list_url(Correction))


@home_figures("close.view_correction", order=30)
def corrections_due(on: date) -> Iterator[Figure]:
    counts = dict(Correction.objects.values_list("state").annotate(Count("pk")))
    for state, label in (
        (State.PROPOSED, _("corrections to approve")),
        (State.BLOCKED, _("corrections that lack an input")),
    ):
        yield Figure(label, counts.get(state, 0), list_url(Correction, state=state), "warning")


@panel(Invoice, "close.view_correction", order=1)
def pending_correction(request: HttpRequest, invoice: Invoice) -> Blocks:
    for correction in Correction.objects.filter(pk=invoice.pk).defer("lines"):
        link = Link(correction.get_state_display(), record_url(correction))
        yield Notice([_("Its inputs have changed since it was issued:"), link])
