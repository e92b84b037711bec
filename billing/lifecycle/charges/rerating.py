"""Rating a contract's past months again, as they were or as they should have been."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from billing.close.cases import Prepared, prepare
from billing.close.tariffs import Tariffs
from billing.rating import Bill, Case
from billing.rating.case import Event
from common.errors import Refused
from contracts.models import Contract, Plan
from formats.months import iso_month


def cases(contract: Contract, months: Iterable[date], other: Plan | None) -> Iterator[Case]:
    """One for each month, with the prices of the `other` plan at hand as well."""
    if other and other.terms != contract.plan.terms:
        raise Refused(_("Choose a plan under %s.") % contract.plan.terms)
    tariffs = Tariffs()
    tariffs.load_plans([other.pk] if other else [])
    for month in months:
        if not (prepared := prepare([contract], month, tariffs)):
            raise Refused(_("The contract has no bill in %s.") % iso_month(month))
        yield prepared[0].case


def rated(contract: Contract, case: Case) -> Bill:
    result = Prepared(contract, case).rate()
    if isinstance(result, list):
        values = {"month": iso_month(case.period.month), "gaps": " ".join(map(str, result))}
        raise Refused(_("The bill of %(month)s cannot be worked out. %(gaps)s") % values)
    return result


def with_events(case: Case, events: Iterable[Event]) -> Case:
    in_order = sorted(events, key=lambda event: event.start)
    return replace(case, contract=replace(case.contract, events=in_order))
