"""Checks that several procedures share."""

from datetime import date

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.proposal import Proposal
from common.errors import Refused
from contracts.models import Contract, Plan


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
