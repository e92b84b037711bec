"""The surcharge exemption of a certified site, which runs from a May bill to an April bill."""

from datetime import date
from decimal import Decimal
from functools import partial

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import Readings
from billing.lifecycle.guards import new_event, require_received, warn_if_billed
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from common.errors import Refused
from contracts.models import Contract, Event
from contracts.models.event import midnight
from formats.figures import grouped
from formats.months import DAY, bill_of

_APRIL, _MAY = 4, 5
_LEEWAY = 7 * DAY
_SUBJECT = "再生可能エネルギー発電促進賦課金の減免"


def propose_exemption(
    contract: Contract,
    percent: Decimal,
    *,
    on: date,
    received_on: date | None = None,
    year: int | None = None,
) -> Proposal:
    """From the May bill of `year`, or else the first whose period begins after the request."""
    received_on, readings = received_on or on, Readings(contract)
    require_received(received_on, on)
    if not year:
        year = received_on.year
        year += readings.in_month(date(year, _APRIL, 1)) < received_on
    first_day = readings.in_month(date(year, _APRIL, 1))
    start, until = (_before_may_bill(contract, readings, y) for y in (year, year + 1))
    if until <= contract.start or (contract.supplied_until or date.max) <= first_day:
        raise Refused(_("The contract does not supply on %(day)s.") % {"day": first_day})
    first, last = bill_of(date(year, _MAY, 1)), bill_of(date(year + 1, _APRIL, 1))

    clause = contract.terms_on(first_day).surcharge.exemption_clause
    cover = Cover("賦課金減免のお知らせ", f"{_SUBJECT}を次のとおり適用いたします。")
    proposal = Proposal(Procedure.Kind.EXEMPTION, contract, on, first_day, clause, cover)
    proposal.event = new_event(
        contract,
        Event.Kind.EXEMPTION,
        start,
        end=midnight(until),
        value=percent,
        note=f"{first}～{last}",
    )
    proposal.state(_("Request received on"), received_on)
    proposal.state(_("Share exempted"), f"{grouped(percent)}%")
    proposal.state(_("First bill exempted"), first)
    proposal.state(_("Last bill exempted"), last)
    warn_if_billed(proposal, first_day)
    return proposal


def propose_revocation(contract: Contract, revoked_on: date, *, on: date) -> Proposal:
    """The bill that holds the day of revocation is the last one exempted."""
    readings, after = Readings(contract), revoked_on + DAY
    month = readings.month_holding(revoked_on)
    exemptions = contract.events.filter(kind=Event.Kind.EXEMPTION)
    events = list(exemptions.filter(Q(end=None) | Q(end__gt=midnight(after))))
    open_ended = [event for event in events if not event.end]
    if not any(event.value for event in events) and (open_ended or not contract.exemption_percent):
        raise Refused(_("The contract has no exemption after %s.") % revoked_on)

    clause = contract.terms_on(revoked_on).surcharge.exemption_clause
    cover = Cover("賦課金減免終了のお知らせ", f"{_SUBJECT}を次のとおり終了いたします。")
    day = readings.in_month(month)
    proposal = Proposal(Procedure.Kind.REVOCATION, contract, on, day, clause, cover)
    proposal.state(_("Certificate revoked on"), revoked_on)
    proposal.state(_("Last bill exempted"), bill_of(month))
    warn_if_billed(proposal, day)
    proposal.steps += [partial(_cut_short, event, after) for event in events]
    if contract.exemption_percent:  # a dated 0% sets the lifelong share aside from then on
        proposal.event = Event(
            contract=contract, kind=Event.Kind.EXEMPTION, start=midnight(after), value=Decimal(0)
        )
    return proposal


def _before_may_bill(contract: Contract, readings: Readings, year: int) -> date:
    """A day after the April bill begins and before the May bill, even if reading dates move."""
    first_day = readings.in_month(date(year, _APRIL, 1))
    early = first_day - _LEEWAY
    return contract.start + DAY if early <= contract.start < first_day else early


def _cut_short(event: Event, until: date) -> None:
    if event.day >= until:
        event.delete()
    else:
        event.end = midnight(until)
        event.save()
