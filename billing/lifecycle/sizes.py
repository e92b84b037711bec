"""A contract's size: from the breaker, within the site's limit, and over time."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.close.agreements import agreements
from billing.close.tariffs import Tariffs
from billing.lifecycle.models.application import Wiring
from billing.lifecycle.proposal import Proposal
from billing.rating.case import Agreement
from billing.rating.ending import last_increase
from billing.rating.exact import round_half_up
from common.errors import Refused
from contracts.models import Contract
from contracts.queries import size_on
from contracts.terms import Terms
from formats.figures import grouped
from formats.identifiers import search_form
from formats.months import anniversary

_VOLTS = {
    Wiring.SINGLE_100: 100,
    Wiring.SINGLE_200: 200,
    Wiring.SPLIT: 200,
    Wiring.THREE_PHASE: 200,
}
_ROOT_THREE = Decimal("1.732")
_SMALLEST_KW = Decimal("0.5")
_AMPERES_PER_KW = 10


def sized(size: Decimal | None, unit: str) -> object:
    return _("Measured") if size is None else f"{grouped(size)} {unit}"


def requested_size(
    proposal: Proposal, terms: Terms, size: Decimal | None, amperes: int | None, wiring: str
) -> Decimal | None:
    """The size that was given, or else the one that the main breaker yields."""
    if not amperes:
        return size
    unit, clause = proposal.contract.unit, terms.application.breaker_clause
    if not clause or unit == Contract.Unit.AMPERE:
        raise Refused(_("This kind of contract is not sized from the breaker."))
    if size is not None or not wiring:
        raise Refused(_("Give either the size, or the breaker and its wiring."))
    volts, three_phase = _VOLTS[Wiring(wiring)], wiring == Wiring.THREE_PHASE
    exact = amperes * volts * (_ROOT_THREE if three_phase else Decimal(1)) / 1000
    working = f"{amperes} A × {volts} V{f' × {_ROOT_THREE}' if three_phase else ''} ÷ 1,000"
    proposal.state(_("Size from the breaker"), f"{working} = {grouped(exact)}（{clause}）")
    if unit == Contract.Unit.KW and exact <= _SMALLEST_KW:
        return _SMALLEST_KW
    return Decimal(round_half_up(exact))


def check_site_limit(proposal: Proposal, terms: Terms, size: Decimal) -> None:
    """A site is one customer's supply points with the same place of use."""
    rule, contract, day = terms.application, proposal.contract, proposal.effective_on
    if not (rule.site_limit_kw and contract.customer_id):
        return
    place = search_form(contract.supply_point.address)
    others = (
        Contract.objects.filter(customer=contract.customer_id, plan__terms=terms.id)
        .exclude(pk=contract.pk)
        .supplied_between(day, contract.supplied_until)
        .select_related("supply_point")
    )
    site = [
        (size_on(other, max(day, other.start)) or Decimal(0), other.unit)
        for other in others
        if place and search_form(other.supply_point.address) == place
    ]
    total = sum(
        amount / _AMPERES_PER_KW if unit == Contract.Unit.AMPERE else amount
        for amount, unit in [*site, (size, contract.unit)]
    )
    if site and total >= rule.site_limit_kw:
        proposal.forbid(
            _(
                "The contracts at this place of use come to %(total)s kW. From %(limit)s kW the "
                "grid operator must approve."
            ),
            rule.breaker_clause or rule.clause,
            total=grouped(total),
            limit=grouped(rule.site_limit_kw),
        )


def contract_power(contract: Contract, day: date, given: Decimal | None = None) -> Decimal:
    """The agreed size or, where demand is measured, the one given or on the latest bill."""
    if size := size_on(contract, day) or given:
        return size
    latest = contract.invoices.live_bills().filter(first_day__lte=day).order_by("month").last()
    if not latest or latest.size is None:
        raise Refused(_("No bill shows this measured contract's power yet. Enter it."))
    return latest.size


def agreement_of(contract: Contract) -> Agreement:
    return agreements([contract], Tariffs())[0]


def first_year_from(contract: Contract, day: date) -> date | None:
    """The start or last increase, if less than a year of supply lies between it and `day`."""
    since = last_increase(agreement_of(contract), day)
    return since if day < anniversary(since) else None
