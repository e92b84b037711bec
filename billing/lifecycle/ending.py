"""What every way of ending a contract has in common, and the ways that cost nothing."""

from datetime import date
from functools import partial

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import end_date, last_day_to_decline
from billing.lifecycle.early import forget_rebill
from billing.lifecycle.guards import require_received, warn_if_billed
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from common.errors import Refused
from contracts.models import Contract
from formats.months import DAY, next_anniversary

Kind, EndReason = Procedure.Kind, Contract.EndReason

_FINAL_BILL = "最後の電気料金は、供給の終了後にご請求いたします。"


class Cause(models.TextChoices):
    MOVED_OUT = "moved_out", _("Moved out without notice")
    FORCE_MAJEURE = "force_majeure", _("Force majeure, at the customer's request")
    FORCE_MAJEURE_HERE = "force_majeure_here", _("Force majeure, by the retailer")
    RETAILER_AT_FAULT = "retailer_at_fault", _("A serious breach by the retailer")


def ending(
    kind: Procedure.Kind, contract: Contract, end: date, reason: str, *, on: date, clause: str
) -> Proposal:
    """It may bring an end forward, but never puts one off."""
    until = contract.terms_on(end).supplied_until(end)
    if contract.supplied_until and contract.supplied_until <= until:
        raise Refused(_("The contract already ends on %(day)s.") % {"day": contract.end})
    if until <= contract.start:
        raise Refused(_("Supply starts only on %s. Give the contract up instead.") % contract.start)
    cover = Cover("ご契約終了のお知らせ", "ご契約は次のとおり終了いたします。", [_FINAL_BILL])
    proposal = Proposal(kind, contract, on, end, clause, cover)
    proposal.changes = {"end": end, "end_reason": reason}
    proposal.state(_("End date"), end)
    proposal.state(_("Last day of supply"), until - DAY)
    if contract.supplied_until:
        proposal.warn(_("This replaces the end on %(day)s, but not its fees."), day=contract.end)
        proposal.steps.append(partial(forget_rebill, contract, contract.supplied_until))
    warn_if_billed(proposal, until - DAY)
    return proposal


def propose_non_renewal(
    contract: Contract, *, on: date, received_on: date | None = None, by_retailer: bool = False
) -> Proposal:
    """Either side lets the running term be the last."""
    received_on = received_on or on
    require_received(received_on, on)
    terms, until = contract.terms_on(received_on), next_anniversary(contract.start, received_on)
    reason = EndReason.RETAILER if by_retailer else EndReason.CUSTOMER
    clause = terms.renewal.clause
    proposal = ending(
        Kind.NON_RENEWAL, contract, end_date(terms, until), reason, on=on, clause=clause
    )
    proposal.needs_approval = by_retailer
    proposal.state(_("Notice given on"), received_on)
    if received_on > (deadline := last_day_to_decline(terms.renewal, until)):
        proposal.forbid(_("The renewal could be declined until %(day)s."), clause, day=deadline)
    return proposal


def propose_end_for_cause(
    contract: Contract, cause: str, end: date, *, on: date, note: str = ""
) -> Proposal:
    """No fee arises, and neither the customer's notice nor the first year is a bar."""
    terms = contract.terms_on(end)
    rule = terms.cancellation
    clause, reason = {
        Cause.MOVED_OUT: (rule.move_out_clause, EndReason.MOVED_OUT),
        Cause.FORCE_MAJEURE: (rule.force_majeure_clause, EndReason.FORCE_MAJEURE),
        Cause.FORCE_MAJEURE_HERE: (rule.force_majeure_clause, EndReason.FORCE_MAJEURE),
        Cause.RETAILER_AT_FAULT: (rule.retailer_at_fault_clause, EndReason.AGREED),
    }[Cause(cause)]
    proposal = ending(Kind.TERMINATION, contract, end, reason, on=on, clause=clause or "")
    proposal.needs_approval = True
    proposal.state(_("Reason"), Cause(cause).label)
    if note:
        proposal.state(_("Particulars"), note)
    if not clause:
        proposal.forbid(_("The terms do not end a contract for this reason."), rule.clause)
    if cause == Cause.FORCE_MAJEURE_HERE:
        statements = [*terms.overdue.statements, _FINAL_BILL]
        proposal.letter = Cover("ご契約解約のお知らせ", "次のとおり解約いたします。", statements)
        if end < (earliest := on + rule.force_majeure_notice_days * DAY):
            message = _("With the notice that is due, the earliest day is %(day)s.")
            proposal.forbid(message, rule.force_majeure_clause, day=earliest)
    return proposal


def propose_later_end(contract: Contract, end: date, reason: str, *, on: date) -> Proposal:
    """Supply could not be stopped, so the contract lasts until it could."""
    if contract.end_reason == EndReason.WITHDRAWN:
        raise Refused(_("The contract has ended."))
    if not contract.end or not contract.supplied_until or end <= contract.end:
        raise Refused(_("Give a day after the contract's present end date."))
    terms = contract.terms_on(end)
    cover = Cover("契約終了日変更のお知らせ", "ご契約の終了日を次のとおり変更いたしました。")
    proposal = Proposal(Kind.LATER_END, contract, on, end, terms.cancellation.clause, cover)
    proposal.changes["end"] = end
    proposal.state(_("Before"), contract.end)
    proposal.state(_("End date"), end)
    proposal.state(_("Last day of supply"), terms.supplied_until(end) - DAY)
    proposal.state(_("Reason"), reason)
    warn_if_billed(proposal, contract.supplied_until - DAY)
    return proposal
