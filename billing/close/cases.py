"""Gathers a month's inputs for many contracts, in a fixed number of queries."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from billing.close.agreements import agreements
from billing.close.tariffs import Tariffs
from billing.close.usage import UsageReader
from billing.rating import Bill, Case, Incomplete, rate
from billing.rating.case import Period, Usage
from billing.rating.gaps import Gap
from common.bulk import id_set
from contracts.models import Contract
from contracts.models.contract import ContractQuerySet
from formats.months import add_months, iso_month
from metering.calendar import Meter, ReadingCalendar

logger = logging.getLogger(__name__)


@dataclass(slots=True)
class Prepared:
    contract: Contract
    case: Case
    shares_figure: bool = False  # its month's kWh is another contract's too, so it was left out

    def rate(self) -> Bill | list[Gap]:
        """The bill, or what keeps it from being made. One bad contract never stops the rest."""
        try:
            return rate(self.case)
        except Incomplete as incomplete:
            month = {"month": iso_month(self.case.period.month)}
            shared = self.shares_figure and any(g.code == "readings" for g in incomplete.gaps)
            return [*incomplete.gaps, *([Gap("shared_figure", month)] if shared else [])]
        except Exception as error:
            logger.exception("Rating failed for contract id %s", self.contract.pk)
            return [Gap("error", {"cause": repr(error)})]


def contracts_to_rate(ids: Sequence[int]) -> ContractQuerySet:
    return Contract.objects.filter(pk__in=id_set(ids)).select_related("customer", "supply_point")


def prepare(contracts: Sequence[Contract], month: date, tariffs: Tariffs) -> list[Prepared]:
    """A case for each contract that is supplied in the month. A contract may be unsaved."""
    points = {contract.supply_point_id for contract in contracts}
    calendar = ReadingCalendar(points, add_months(month, -1), month)
    rates, prepared = tariffs.rates(month), []
    for contract, agreement in zip(contracts, agreements(contracts, tariffs), strict=True):
        meter = Meter.of(contract)
        regular = calendar.period(meter, month)
        if not (period := Period.of(month, regular, contract.start, contract.supplied_until)):
            continue
        terms = tariffs.catalog.on(tariffs.plans[agreement.plan].terms, period.start)
        case = Case(terms, agreement, period, Usage(), rates)
        if any(map(tariffs.has_market_prices, agreement.plans)):
            case.spot_sen = tariffs.spot(meter.area, month)
        prepared.append(Prepared(contract, case))
    if prepared:
        UsageReader(prepared, month).fill()
    return prepared
