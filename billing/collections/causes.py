"""What must hold before a contract is suspended or terminated, for whatever cause."""

from datetime import date

from django.utils.translation import gettext as _

from billing.collections.letters import CONTRACT_PARTS
from billing.collections.models import Measure
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Contract, Event
from contracts.terms import Terms
from contracts.terms.paying import Cause


def lock_running(contract: Contract, on: date) -> Contract:
    """Take the customer's lock, and read the contract as it is now."""
    lock_customers([contract.customer_id])
    contract = Contract.objects.select_related(*CONTRACT_PARTS).get(pk=contract.pk)
    terminated = contract.measures.filter(step=Measure.Step.TERMINATION).exists()
    if terminated or (contract.supplied_until and contract.supplied_until <= on):
        raise Refused(_("Contract %s has ended already.") % contract)
    if on < contract.start:
        raise Refused(_("Supply under contract %s has not started.") % contract)
    return contract


def find(terms: Terms, clause: str) -> Cause:
    for cause in terms.overdue.causes:
        if cause.clause == clause:
            return cause
    message = _("%(terms)s lists no cause under %(clause)s.")
    raise Refused(message % {"terms": terms.id, "clause": clause})


def needs_notice(cause: Cause) -> bool:
    return "notice" in cause.after or "suspension" in cause.after


def check_warning(cause: Cause, warned_on: date | None, day: date) -> None:
    if "warning" in cause.after and not warned_on:
        raise Refused(_("%s applies only after a warning. Give its date.") % cause.clause)
    if warned_on and warned_on > day:
        raise Refused(_("The warning must have been given by %s.") % day)


def open_suspension(contract: Contract) -> Event | None:
    return contract.events.filter(kind=Event.Kind.SUSPENSION, end=None).order_by("start").last()
