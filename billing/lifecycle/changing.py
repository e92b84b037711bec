"""Changing a contract's plan, or the name that it is in."""

from datetime import date
from functools import partial

from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import Readings
from billing.lifecycle.deposits import pass_deposits_on
from billing.lifecycle.guards import (
    check_reading_date,
    new_event,
    require_on_offer,
    require_received,
    require_supplied,
    warn_if_billed,
)
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.prices import price_list_on, price_rows
from billing.lifecycle.proposal import Proposal
from billing.receivables.queries import unpaid
from common.errors import Refused
from contracts.models import Contract, Customer, Event, Plan
from contracts.models.event import midnight
from contracts.queries import plan_on


def propose_plan_change(
    contract: Contract,
    plan: Plan,
    *,
    on: date,
    received_on: date | None = None,
    day: date | None = None,
) -> Proposal:
    """From `day`, or else from the next reading date."""
    received_on = received_on or on
    require_received(received_on, on)
    day = day or max(Readings(contract).first_from(received_on), contract.start)
    require_supplied(contract, day)
    require_on_offer(plan, day)
    terms, before = contract.terms_on(day), plan_on(contract, day)
    if plan == before:
        raise Refused(_("The contract is already on that plan."))

    proposal = Proposal(Procedure.Kind.PLAN_CHANGE, contract, on, day, terms.resizing.clause)
    proposal.event = new_event(contract, Event.Kind.PLAN_CHANGE, day, replacing=True, plan=plan)
    proposal.letter = Cover(
        "料金プラン変更のお知らせ",
        "料金プランを次のとおり変更いたします。",
        prices=price_rows(
            terms, contract.unit, price_list_on(plan, day), price_list_on(before, day)
        ),
    )
    proposal.state(_("Request received on"), received_on)
    proposal.state(_("Before"), before)
    proposal.state(_("After"), plan)
    proposal.state(_("Applies from"), day)
    check_reading_date(proposal, terms)
    warn_if_billed(proposal, day)
    for later in contract.events.filter(kind=Event.Kind.PLAN_CHANGE, start__gte=midnight(day)):
        message = _("This replaces the move to %(plan)s on %(day)s.")
        proposal.warn(message, plan=later.plan, day=later.day)
        arranged = contract.procedures.filter(event=later.pk)
        proposal.steps += [partial(arranged.update, withdrawn_on=on), later.delete]
    return proposal


def propose_name_change(
    contract: Contract, successor: Customer, reason: str, *, on: date
) -> Proposal:
    """From now on the successor is billed and has the deposit. Issued invoices stay."""
    if successor.pk == contract.customer_id:
        raise Refused(_("The contract is already in that name."))
    if (contract.supplied_until or date.max) <= on:
        raise Refused(_("The contract has ended."))
    clause = contract.terms_on(on).clauses.name_change
    cover = Cover(
        "名義変更のお知らせ",
        "ご契約の名義を次のとおり変更いたしました。",
        [
            "このご契約に関する権利と義務は、未払いの料金と保証金を含め、すべて新しいご契約者が"
            "引き継ぎます。",
            "発行済みの請求書の宛名は変わりません。今後の請求書は新しいご契約者宛てに発行します。",
        ],
    )
    proposal = Proposal(Procedure.Kind.NAME_CHANGE, contract, on, on, clause, cover)
    proposal.changes["customer"] = successor
    proposal.state(_("Before"), contract.customer.name)
    proposal.state(_("After"), successor.name)
    proposal.state(_("Applies from"), on)
    proposal.state(_("Reason"), reason)
    if owed := unpaid().filter(contract=contract).aggregate(yen=Sum("unpaid"))["yen"]:
        proposal.state(_("Unpaid bills taken over"), f"{owed:,}円")
        proposal.warn(
            _("Unpaid bills stay on the account of %(customer)s. Record their payment there."),
            customer=contract.customer,
        )
    pass_deposits_on(proposal, successor)
    if contract.payment != Contract.Payment.TRANSFER:
        proposal.warn(_("The successor's own account or card is needed for the next bill."))
    return proposal
