"""The whole book under a proposed price list, or under another plan."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.close import operations, simulation
from billing.close.admin.quotations import (
    ContractQuotation,
    MonthsForm,
    ProspectQuotation,
    last_year,
    units_of,
)
from billing.close.admin.runs import TONES, set_going
from billing.close.models import Run
from billing.close.simulation import Scenario
from common.errors import Refused
from common.staff import (
    Badge,
    Blocks,
    Buttons,
    Done,
    Facts,
    Link,
    Menu,
    Month,
    ObjectOperation,
    Operation,
    Page,
    Section,
    Table,
    list_url,
    panel,
    record_url,
    register,
)
from contracts.admin.price_lists import PriceListForm, price_lists, prices_table
from contracts.catalog import TermsCatalog
from contracts.importers.plans import read_plans
from contracts.models import Contract, Plan
from formats.source import Source


class ProposalForm(MonthsForm, PriceListForm):
    pass


class PriceFileForm(MonthsForm):
    file = forms.FileField(
        label=_("proposed price lists"),
        help_text=_("A plans file, as for uploading. Each plan's latest list in it is tried."),
    )


class _Simulate(Operation):
    permission = "common.operate"

    def initial(self) -> dict[str, Any]:
        return last_year(self.today)

    def scenario(self) -> Scenario:
        raise NotImplementedError

    def contracts(self, scenario: Scenario) -> list[int]:
        scenario.check()
        return simulation.contracts_affected(scenario)

    def preview(self) -> Blocks:
        scenario = self.scenario()
        if not (count := len(self.contracts(scenario))):
            raise Refused(gettext("No contract in those months would be affected."))
        yield Facts([(_("contracts to compare"), count)])
        yield from _proposed_prices(scenario)

    def perform(self) -> Done:
        scenario = self.scenario()
        return set_going(
            [operations.start_simulation(scenario, self.today, self.contracts(scenario))]
        )


@register
class TryPrices(_Simulate, ObjectOperation):
    model = Plan
    title, icon, form_class = _("Try other prices"), "calculate", ProposalForm
    description = _(
        "Rates the stored usage of this plan's contracts at these prices. Nothing is saved or "
        "issued."
    )

    def form_kwargs(self) -> dict[str, Any]:
        return {"plan": self.object, "rows": next(iter(price_lists(self.object).values()), [])}

    def scenario(self) -> Scenario:
        prices = {self.object.code: self.data["rows"]}
        return Scenario(self.data["first_month"], self.data["last_month"], prices=prices)


@register
class TryPlan(_Simulate, ObjectOperation):
    model = Plan
    title, icon, form_class = _("Try it on everyone"), "groups", MonthsForm
    description = _(
        "Rates every contract of the same terms and unit as if it were on this plan. "
        "Nothing is "
        "issued."
    )

    def scenario(self) -> Scenario:
        return Scenario(self.data["first_month"], self.data["last_month"], self.object.code)

    def contracts(self, scenario: Scenario) -> list[int]:
        units = units_of(self.object) or Contract.Unit.values
        fitting = set(Contract.objects.filter(unit__in=units).values_list("pk", flat=True))
        return [pk for pk in super().contracts(scenario) if pk in fitting]


@register
class TryPriceFile(_Simulate):
    title, icon, form_class = _("Try a file of prices"), "upload", PriceFileForm
    description = _("For a revision of several plans at once. Nothing is saved or issued.")

    def origin(self) -> str:
        return WhatIf.url()

    def scenario(self) -> Scenario:
        upload = self.data["file"]
        with TemporaryDirectory() as folder:
            path = Path(folder, "prices")
            path.write_bytes(b"".join(upload.chunks()))
            lists = sorted(read_plans(Source(path, upload.name)), key=lambda p: p.valid_from)
        prices = {proposed.plan: proposed.rows for proposed in lists}
        return Scenario(self.data["first_month"], self.data["last_month"], prices=prices)


@register
class WhatIf(Page):
    permission, title = "close.view_run", _("What-if")
    menu = Menu(Section.CLOSE, "calculate", 60)
    description = _(
        "Rate stored usage under another plan or other prices, without issuing anything."
    )

    def blocks(self) -> Blocks:
        request = self.request
        yield Buttons(
            page.button(request) for page in (ContractQuotation, ProspectQuotation, TryPriceFile)
        )
        runs = Run.objects.filter(kind=Run.Kind.SIMULATE).order_by("-pk")[:10]
        yield Table(
            [_("started at"), _("plan"), _("billing month"), _("state"), _("started by")],
            map(_run_row, runs),
            _("Recent what-ifs"),
            more=list_url(Run, kind=Run.Kind.SIMULATE),
        )
        yield Table(
            [_("plan"), _("terms"), ""],
            [
                [
                    plan,
                    plan.terms,
                    [op.button(request, plan, next=self.url()) for op in (TryPrices, TryPlan)],
                ]
                for plan in Plan.objects.all()
            ],
            _("The effect on the whole book"),
        )


def _run_row(run: Run) -> list[object]:
    scenario = Scenario.from_options(run.options)
    return [
        Link(run.started_at, record_url(run)),
        scenario.plan or list(scenario.prices),
        [Month(scenario.first_month), "–", Month(scenario.last_month)],
        Badge(run.get_state_display(), TONES.get(run.state, "neutral")),
        run.started_by,
    ]


def _proposed_prices(scenario: Scenario) -> Blocks:
    for plan in Plan.objects.filter(code__in=scenario.prices):
        latest = next(iter(price_lists(plan).values()), [])
        lists = {_("latest prices"): latest, _("as proposed"): scenario.prices[plan.code]}
        yield prices_table(lists, TermsCatalog().on(plan.terms, date.max), str(plan))


@panel(Run, "close.view_run")
def what_was_tried(request: HttpRequest, run: Run) -> Blocks:
    if run.kind == Run.Kind.SIMULATE:
        _started, plans, months, *_rest = _run_row(run)
        yield Facts([(_("plan"), plans), (_("billing month"), months)], _("What was tried"))
        yield from _proposed_prices(Scenario.from_options(run.options))
