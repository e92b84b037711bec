"""Taking back a cancellation, a change that is still to come, or a charge that still waits."""

from datetime import date
from functools import partial

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.early import forget_rebill, rebill_key
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from billing.models import Charge
from common.errors import Refused
from contracts.models import Contract, FollowUp
from formats.months import DAY

Kind = Procedure.Kind

_CHANGES = (Kind.RESIZE, Kind.EQUIPMENT, Kind.PLAN_CHANGE, Kind.EXEMPTION)


def propose_staying(contract: Contract, reason: str, *, on: date) -> Proposal:
    """The contract goes on as if its end had never been set."""
    until = contract.supplied_until
    if not until:
        raise Refused(_("The contract has no end to withdraw."))
    if contract.invoices.live_bills().filter(last_day__gte=until - DAY).exists():
        raise Refused(_("The final bill has been issued. Take a new application instead."))
    terminated = contract.procedures.standing().filter(kind=Kind.TERMINATION).exists()
    if terminated and contract.end_reason == Contract.EndReason.RETAILER:
        raise Refused(_("A termination for cause is final. Take a new application instead."))
    others = contract.supply_point.contracts.exclude(pk=contract.pk)
    if following := others.supplied_between(until, None).first():
        raise Refused(_("Contract %s follows at this supply point.") % following)

    cover = Cover(
        "ご契約継続のお知らせ", "ご契約の終了を取り消し、引き続き電気をお届けいたします。"
    )
    proposal = Proposal(Kind.WITHDRAWAL, contract, on, on, "", cover)
    proposal.changes = {"end": None, "end_reason": ""}
    proposal.needs_approval = contract.end_reason == Contract.EndReason.RETAILER
    proposal.state(_("End date withdrawn"), contract.end)
    proposal.state(_("Reason"), reason)
    proposal.steps.append(partial(forget_rebill, contract, until))
    for procedure in contract.procedures.standing().filter(kind__in=Procedure.ENDINGS):
        _take_back(proposal, procedure, reason)
    return proposal


def can_be_withdrawn(procedure: Procedure) -> bool:
    """A charge that still waits, or a change that no bill reflects yet."""
    if procedure.kind in (Kind.CHARGE, Kind.REBILL):
        return procedure.charges.waiting().exists()
    billed = procedure.contract.invoices.live_bills().filter(last_day__gte=procedure.effective_on)
    return procedure.kind in _CHANGES and bool(procedure.event_id) and not billed.exists()


def propose_withdrawal(procedure: Procedure, reason: str, *, on: date) -> Proposal:
    if not can_be_withdrawn(procedure):
        raise Refused(_("Nothing of this procedure can be withdrawn any more."))
    contract = procedure.contract
    proposal = Proposal(Kind.WITHDRAWAL, contract, on, on, "")
    proposal.state(_("Procedure withdrawn"), Kind(procedure.kind).label)
    proposal.state(_("Carried out on"), procedure.done_on)
    proposal.state(_("Reason"), reason)
    _take_back(proposal, procedure, reason)
    if procedure.event:
        proposal.letter = Cover("お手続き取消しのお知らせ", "次のお手続きを取り消しました。")
        proposal.steps.append(procedure.event.delete)
        if procedure.kind == Kind.RESIZE:
            proposal.steps.append(partial(forget_rebill, contract, procedure.effective_on))
    else:
        proposal.needs_approval = True
    if procedure.kind == Kind.REBILL:
        task = FollowUp.objects.filter(key=rebill_key(contract, procedure.effective_on))
        proposal.steps.append(partial(task.update, done_on=None))
    return proposal


def _take_back(proposal: Proposal, procedure: Procedure, reason: str) -> None:
    same = Procedure.objects.filter(pk=procedure.pk)
    proposal.steps.append(partial(same.update, withdrawn_on=proposal.on))
    for charge in procedure.charges.filter(waived_on=None):
        if charge.invoice:
            message = _("%(charge)s is on invoice %(number)s. Cancel or credit it there.")
            proposal.warn(message, charge=charge, number=charge.invoice)
        else:
            proposal.state(_("Charge withdrawn"), f"{charge.label} {charge.amount:,}円")
            proposal.steps.append(partial(_waive, charge, reason, proposal.on))


def _waive(charge: Charge, reason: str, on: date) -> None:
    charge.refresh_from_db()
    if charge.invoice_id:
        raise Refused(_("The contract has changed meanwhile. Look at it again."))
    charge.waived_on, charge.waived_because = on, reason[:200]
    charge.save()
