"""Ending a contract on the retailer's side, at the close of a collection or for cause."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.ending import EndReason, Kind, ending
from billing.lifecycle.models import Procedure
from billing.lifecycle.operations import carry_out
from contracts.models import Contract


def end_by_retailer(
    contract: Contract, end: date, *, on: date, reason: str, clause: str
) -> Procedure:
    """For a caller that itself sees to the notice and the letter."""
    proposal = ending(Kind.TERMINATION, contract, end, EndReason.RETAILER, on=on, clause=clause)
    proposal.letter = None
    proposal.state(_("Reason"), reason)
    return carry_out(proposal)
