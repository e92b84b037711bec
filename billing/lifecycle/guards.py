"""Checks that several procedures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import Readings
from billing.lifecycle.proposal import Proposal
from common.errors import Refused
from contracts.models import Contract, Event, Plan
from contracts.models.event import midnight
from contracts.terms import Terms


def require_supplied(contract: Contract, day: date) -> None:
    if not contract.start <= day < (contract.supplied_until or date.max):
        raise Refused(_("The contract does not supply on %(day)s.") % {"day": day})


def require_received(received_on: date, on: date) -> None:
    if received_on > on:
        raise Refused(_("The day of receipt, %(day)s, is still to come.") % {"day": received_on})


def require_on_offer(plan: Plan, day: date) -> None:
    if plan.retired_on and plan.retired_on <= day:
        message = _("%(plan)s is retired from %(day)s.")
        raise Refused(message % {"plan": plan, "day": plan.retired_on})
    if not plan.prices.filter(valid_from__lte=day).exists():
        raise Refused(_("%(plan)s has no prices on %(day)s.") % {"plan": plan, "day": day})


def warn_if_billed(proposal: Proposal, day: date) -> None:
    billed = proposal.contract.invoices.live_bills().aggregate(through=Max("last_day"))["through"]
    if billed and billed >= day:
        proposal.warn(
            _("Bills are issued through %(day)s. Those that change will come up for correction."),
            day=billed,
        )


def check_reading_date(proposal: Proposal, terms: Terms) -> None:
    day = proposal.effective_on
    following = Readings(proposal.contract).first_from(day)
    if terms.resizing.on_reading_dates and day not in (following, proposal.contract.start):
        message = _("Changes take effect on a reading date. The next is %(day)s.")
        proposal.forbid(message, terms.resizing.clause, day=following)


def new_event(
    contract: Contract, kind: str, day: date, *, replacing: bool = False, **fields: object
) -> Event:
    """Unsaved, and known to be allowed."""
    event = Event(contract=contract, kind=kind, start=midnight(day), **fields)
    if not replacing and contract.events.filter(kind=kind, start=event.start).exists():
        raise Refused(_("Such a change already takes effect on %s. Withdraw it first.") % day)
    with refusing_invalid():
        event.full_clean(validate_constraints=False)
    return event


@contextmanager
def refusing_invalid() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from error
