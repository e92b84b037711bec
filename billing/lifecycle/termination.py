"""Ending a contract on the retailer's side."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.guards import warn_if_billed
from billing.lifecycle.models import Procedure
from billing.lifecycle.operations import carry_out
from billing.lifecycle.proposal import Proposal
from common.errors import Refused
from contracts.models import Contract
from formats.months import DAY


def end_by_retailer(
    contract: Contract, end: date, *, on: date, reason: str, clause: str
) -> Procedure:
    """For a caller that has itself seen to the notice which the terms require."""
    until = contract.terms_on(end).supplied_until(end)
    if contract.supplied_until and contract.supplied_until <= until:
        raise Refused(_("The contract already ends on %(day)s.") % {"day": contract.end})
    proposal = Proposal(Procedure.Kind.TERMINATION, contract, on, end, clause)
    proposal.changes = {"end": end, "end_reason": Contract.EndReason.RETAILER}
    proposal.state(_("Reason"), reason)
    warn_if_billed(proposal, until - DAY)
    return carry_out(proposal)
