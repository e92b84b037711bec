"""A deposit follows its contract to a successor."""

from datetime import date
from functools import partial

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.proposal import Proposal
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Cause, Deposit
from common.errors import Refused
from contracts.models import Contract, Customer


def pass_deposits_on(proposal: Proposal, successor: Customer) -> None:
    if held := sum(deposit.held for deposit in _passing(proposal.contract)):
        proposal.state(_("Deposit taken over"), f"{held:,}円")
    proposal.steps.append(partial(_pass_on, proposal.contract, successor, proposal.on))


def _passing(contract: Contract) -> list[Deposit]:
    deposits = contract.deposits.filter(state__in=[Deposit.State.REQUESTED, Deposit.State.HELD])
    # What was set off stands in the predecessor's books, so the rest cannot move on its own.
    if used := deposits.filter(releases__isnull=False).first():
        raise Refused(_("Part of deposit %s has been set off. Return the rest first.") % used)
    return list(deposits)


def _pass_on(contract: Contract, successor: Customer, on: date) -> None:
    """It leaves one customer's books and enters the other's, and keeps earning from its day."""
    for deposit in _passing(contract):
        if held := deposit.held:
            out = Account.DEPOSITS, Account.BANK, held, deposit.customer_id, Cause.DEPOSIT_RETURN
            into = Account.BANK, Account.DEPOSITS, held, successor.pk, Cause.DEPOSIT
            post([Posting(on, *out, str(deposit)), Posting(on, *into, str(deposit))])
        deposit.customer = successor
        deposit.save()
