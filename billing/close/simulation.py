"""What-if: stored usage under another plan or a proposed price list. Nothing is issued."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from billing.close.cases import Prepared, contracts_to_rate, prepare
from billing.close.models import Preview, Run
from billing.close.tally import Tally
from billing.close.tariffs import Tariffs
from billing.rating import Bill, Gap
from billing.rating.case import BrokenPrices
from common.bulk import insert_rows
from common.errors import Refused
from contracts.catalog import TermsCatalog
from contracts.models import Contract, Plan, SupplyPoint
from contracts.pricelist import Row
from formats.months import add_months, months_between
from metering.calendar import Meter, ReadingCalendar

MOST_MONTHS = 36


@dataclass(frozen=True)
class Scenario:
    """The months to rate, and what to change: everyone's plan, some plans' prices, or both."""

    first_month: date
    last_month: date
    plan: str = ""
    prices: dict[str, list[Row]] = field(default_factory=dict)  # by plan; for all the months

    @property
    def months(self) -> list[date]:
        count = months_between(self.first_month, self.last_month) + 1
        return [add_months(self.first_month, n) for n in range(count)]

    def check(self) -> None:
        if not 0 < len(self.months) <= MOST_MONTHS:
            raise Refused(_("Choose 1 to %s months, the first one first.") % MOST_MONTHS)
        self.tariffs()

    def tariffs(self) -> Tariffs:
        tariffs, codes = Tariffs(), {*self.prices, self.plan} - {""}
        tariffs.load_plans(Plan.objects.filter(code__in=codes).values_list("pk", flat=True))
        if unknown := codes - set(tariffs.plans):
            raise Refused(_("There is no plan “%s”.") % min(unknown))
        for code, rows in self.prices.items():
            proposed = tariffs.price_list(tariffs.plans[code], self.first_month, rows)
            if isinstance(proposed, BrokenPrices):
                raise Refused(f"{code}: {proposed.cause}")
            tariffs.price_lists[code] = [
                replace(proposed, valid_from=add_months(self.first_month, -2))
            ]
        return tariffs

    def to_options(self) -> dict[str, Any]:
        return {
            "first_month": str(self.first_month),
            "last_month": str(self.last_month),
            "plan": self.plan,
            "prices": {
                plan: [[row.item, str(row.price), row.up_to_kwh] for row in rows]
                for plan, rows in self.prices.items()
            },
        }

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> "Scenario":
        return cls(
            date.fromisoformat(options["first_month"]),
            date.fromisoformat(options["last_month"]),
            options["plan"],
            {
                plan: [Row(item, Decimal(price), limit) for item, price, limit in rows]
                for plan, rows in options["prices"].items()
            },
        )


def contracts_affected(scenario: Scenario) -> list[int]:
    """Those under the scenario's plan's terms, or else those on a plan that it reprices."""
    start, until = add_months(scenario.first_month, -1), add_months(scenario.last_month, 1)
    contracts = Contract.objects.supplied_between(start, until)
    if scenario.plan:
        contracts = contracts.filter(plan__terms=Plan.objects.get(code=scenario.plan).terms)
    else:
        codes = list(scenario.prices)
        contracts = contracts.filter(Q(plan__code__in=codes) | Q(events__plan__code__in=codes))
    return list(contracts.order_by("pk").values_list("pk", flat=True).distinct())


def prospect(
    point: SupplyPoint, scenario: Scenario, size: Decimal | None, unit: str, reading_day: int
) -> Contract:
    """An unsaved contract on the scenario's plan, supplied throughout its months."""
    scenario.check()
    catalog, plan = TermsCatalog(), Plan.objects.get(code=scenario.plan)
    terms = catalog.on(plan.terms, scenario.first_month)
    contract = Contract(
        supply_point=point,
        plan=plan,
        size=size,
        unit=unit,
        demand=("negotiated" if size else "measured") if terms.demand else "",
        reading_day=reading_day,
    )
    contract._meta.get_field("reading_day").clean(reading_day, contract)
    calendar = ReadingCalendar([point.pk])
    contract.start, _until = calendar.period(Meter.of(contract), scenario.first_month)
    contract.check_against(catalog)
    return contract


def quote(contract: Contract, scenario: Scenario) -> list[tuple[date, Bill | list[Gap]]]:
    """Each month's bill for one contract. For a prospect, pass an unsaved one."""
    scenario.check()
    tariffs = scenario.tariffs()
    return [
        (month, _under(scenario, prepared, tariffs))
        for month in scenario.months
        for prepared in prepare([contract], month, tariffs)
    ]


def simulate_batch(run: Run, contract_ids: Sequence[int], on: date) -> Tally:
    """Store each contract's total over the months that can be rated both ways."""
    scenario = Scenario.from_options(run.options)
    actual, proposed = Tariffs(), scenario.tariffs()
    contracts = list(contracts_to_rate(contract_ids))
    previews = {contract.pk: Preview(gaps=[]) for contract in contracts}
    for month in scenario.months:
        for prepared in prepare(contracts, month, actual):
            preview = previews[prepared.contract.pk]
            before, after = prepared.rate(), _under(scenario, prepared, proposed)
            if isinstance(before, Bill) and isinstance(after, Bill):
                preview.kwh = (preview.kwh or 0) + after.kwh
                preview.total = (preview.total or 0) + after.total
                preview.compared_total = (preview.compared_total or 0) + before.total
            else:
                gaps = [gap for r in (before, after) if isinstance(r, list) for gap in r]
                preview.gaps += [gap for gap in gaps[:1] if gap not in preview.gaps]

    rows = {pk: p for pk, p in previews.items() if p.total is not None or p.gaps}
    insert_rows(
        Preview,
        ["run", "contract", "kwh", "total", "compared_total", "gaps", "flags", "flagged"],
        [
            (run.pk, pk, p.kwh, p.total, p.compared_total, p.gaps, [], False)
            for pk, p in rows.items()
        ],
    )
    rated = [p for p in rows.values() if p.total is not None]
    return Tally(
        issued=len(rated),
        held=len(rows) - len(rated),
        yen=sum((p.total or 0) - (p.compared_total or 0) for p in rated),
    )


def _under(scenario: Scenario, prepared: Prepared, tariffs: Tariffs) -> Bill | list[Gap]:
    case, month = prepared.case, prepared.case.period.month
    agreement = case.contract
    if scenario.plan:
        events = [event for event in agreement.events if not event.plan]
        agreement = replace(agreement, plan=scenario.plan, events=events)
    plans = agreement.plans
    if unread := plans - set(tariffs.plans):
        tariffs.load_plans(Plan.objects.filter(code__in=unread).values_list("pk", flat=True))
    case = replace(case, contract=agreement, rates=tariffs.rates(month))
    if any(map(tariffs.has_market_prices, plans)):
        case.spot_sen = tariffs.spot(prepared.contract.supply_point.area, month)
    return replace(prepared, case=case).rate()
