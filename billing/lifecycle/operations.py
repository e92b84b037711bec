"""Carrying out a proposal, and recording it."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.close.charges import invoice_charges
from billing.close.issuing import begin_issuing
from billing.lifecycle.guards import refusing_invalid
from billing.lifecycle.letters import Cover, Letter, send_letters
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.wording import source
from billing.models import Charge
from common import audit
from common.errors import Refused
from contracts.models import Contract, Customer


@transaction.atomic
def carry_out(proposal: Proposal, *, agreement: str = "", own_invoice: bool = False) -> Procedure:
    """`agreement` says how both sides agreed to what the terms would otherwise forbid."""
    if proposal.objections and not agreement.strip():
        objections = " ".join(map(str, proposal.objections))
        raise Refused(_("This needs the agreement of both sides. %s") % objections)
    contract = _locked(proposal)
    for name, value in proposal.changes.items():
        setattr(contract, name, value)
    with refusing_invalid():
        if proposal.changes:
            contract.full_clean()
            contract.save()
        for step in proposal.steps:
            step()
        if proposal.event:
            proposal.event.full_clean()
            proposal.event.save()

    procedure = Procedure.objects.create(
        kind=proposal.kind,
        contract=contract,
        customer=proposal.contract.customer,  # on a change of name, the predecessor
        done_on=proposal.on,
        effective_on=proposal.effective_on,
        by=audit.current_actor()[:200],
        clause=proposal.clause,
        facts=proposal.facts,
        objections=proposal.objections,
        agreement=agreement.strip(),
        event=proposal.event,
        announcement=proposal.announcement,
    )
    charges = _raise_charges(proposal, procedure)
    audit.record(source(proposal.kind.label), contract, effective_on=proposal.effective_on)
    if charges and own_invoice:
        invoice_charges([charge.pk for charge in charges], proposal.on)
    if proposal.letter:
        fees = [*proposal.fees, *proposal.final_bill_fees]
        told = dict.fromkeys([contract.customer, proposal.contract.customer])  # a predecessor too
        send_letters([Letter(procedure, to, proposal.letter, fees) for to in told], proposal.on)
    proposal.contract.refresh_from_db()
    return procedure


def record_notices(notices: Sequence[tuple[Procedure, Cover]], on: date) -> None:
    """Store and send many notices that change nothing, in a fixed number of queries."""
    for procedure, _cover in notices:
        procedure.customer, procedure.done_on = procedure.contract.customer, on
        procedure.by = audit.current_actor()[:200]
    Procedure.objects.bulk_create([procedure for procedure, _cover in notices])
    send_letters([Letter(p, p.customer, cover) for p, cover in notices], on)


def _locked(proposal: Proposal) -> Contract:
    seen = proposal.contract
    successor = proposal.changes.get("customer")
    begin_issuing([seen.customer_id, *([successor.pk] if isinstance(successor, Customer) else [])])
    contract = Contract.objects.get(pk=seen.pk)
    dates = (contract.customer_id, contract.start, contract.end)
    if dates != (seen.customer_id, seen.start, seen.end) or (
        contract.procedures.count() != proposal.seen
    ):
        raise Refused(_("The contract has changed meanwhile. Look at it again."))
    return contract


def _raise_charges(proposal: Proposal, procedure: Procedure) -> list[Charge]:
    charges = [
        Charge.objects.create(
            key=f"procedure/{procedure.pk}/{number}",
            contract=procedure.contract,
            raised_on=proposal.on,
            billable_from=proposal.billable_from,
            **fee._asdict(),
        )
        for number, fee in enumerate(proposal.fees, 1)
    ]
    procedure.charges.add(*charges)
    return charges
