"""After the final bill: what is still to invoice, and the deposit."""

from datetime import date

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_lazy as _

from billing.close.issuing import begin_issuing
from billing.lifecycle.models import Procedure
from billing.lifecycle.operations import carry_out
from billing.lifecycle.proposal import Proposal
from billing.models import Charge
from billing.receivables.deposits.operations import settle_deposits
from billing.receivables.models import Deposit
from contracts.models import Contract, FollowUp
from formats.months import DAY


def settle_ended_contracts(on: date) -> int:
    """Set the deposit off and return the rest, once nothing more is to be billed."""
    secured = Deposit.objects.filter(state__in=[Deposit.State.HELD, Deposit.State.REQUESTED])
    rebill = FollowUp.objects.filter(key__startswith="rebill/", done_on=None)
    ended = Contract.objects.filter(
        ~Exists(Charge.objects.waiting().filter(contract=OuterRef("pk"))),
        ~Exists(rebill.filter(contract=OuterRef("pk"))),
        pk__in=secured.values("contract"),
        supplied_until__lte=on,
        holds=None,
    )
    billed = [contract for contract in ended.order_by("customer") if _is_billed(contract)]
    if billed:
        begin_issuing([contract.customer_id for contract in billed])
    for contract in billed:
        _settle(contract, on)
    return len(billed)


def _is_billed(contract: Contract) -> bool:
    until = contract.supplied_until or date.max
    final_bill = contract.invoices.live_bills().filter(last_day=until - DAY)
    return until == contract.start or final_bill.exists()


def _settle(contract: Contract, on: date) -> None:
    rule = contract.terms_on(on).deposit
    proposal = Proposal(Procedure.Kind.SETTLEMENT, contract, on, on, rule.clause if rule else "")
    proposal.state(_("End date"), contract.end)
    for release in settle_deposits(contract, on):
        proposal.state(release.Kind(release.kind).label, f"{release.total:,}円")
    carry_out(proposal)
