"""A customer's answer to new prices: leaving, or agreeing in talks."""

from datetime import date
from functools import partial

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import end_date
from billing.lifecycle.ending import EndReason, Kind, ending
from billing.lifecycle.guards import new_event, require_received, warn_if_billed
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Announcement
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.revisions.notifying import cover_of, talks_key
from billing.lifecycle.revisions.queries import open_to_answer
from common.errors import Refused
from contracts.models import Contract, Event, FollowUp
from formats.months import DAY


def propose_leaving(
    contract: Contract, announcement: Announcement, *, on: date, received_on: date | None = None
) -> Proposal:
    """Free of charge: with the day before the new prices, or with the last day of failed talks."""
    received_on = received_on or on
    require_received(received_on, on)
    _require_open(contract, announcement)
    talks, clause = announcement.talks_through, announcement.clause
    end = end_date(contract.terms_on(on), talks + DAY if talks else announcement.effective_on)
    proposal = ending(Kind.LEAVING, contract, end, EndReason.PRICE_CHANGE, on=on, clause=clause)
    proposal.state(_("Notice given on"), received_on)
    proposal.state(_("Fees for ending"), _("None"))
    if announcement.leave_by and received_on > announcement.leave_by:
        message = _("Notice had to come by %(day)s. The new prices count as accepted.")
        proposal.forbid(message, clause, day=announcement.leave_by)
    return _answering(proposal, announcement)


def propose_consent(
    contract: Contract, announcement: Announcement, *, on: date, day: date | None = None
) -> Proposal:
    """New prices that were offered as a plan of their own may apply from another `day`."""
    _require_open(contract, announcement)
    if not announcement.talks_through:
        raise Refused(_("These prices need no agreement: silence accepts them."))
    if day and not announcement.successor:
        raise Refused(_("A plan's prices change for everybody on the same day."))
    day = day or announcement.effective_on
    prices = cover_of(announcement, contract.unit).prices
    cover = Cover("料金単価変更のお知らせ", "協議のうえ、次のとおり変更いたします。", prices=prices)
    proposal = Proposal(Kind.CONSENT, contract, on, day, announcement.clause, cover)
    proposal.state(_("Plan"), announcement.successor or announcement.plan)
    proposal.state(_("Applies from"), day)
    if successor := announcement.successor:
        proposal.event = new_event(contract, Event.Kind.PLAN_CHANGE, day, plan=successor)
        warn_if_billed(proposal, day)
    return _answering(proposal, announcement)


def _require_open(contract: Contract, announcement: Announcement) -> None:
    if announcement not in open_to_answer(contract):
        raise Refused(_("This contract has no answer to give to that revision."))


def _answering(proposal: Proposal, announcement: Announcement) -> Proposal:
    proposal.announcement = announcement
    task = FollowUp.objects.filter(key=talks_key(announcement, proposal.contract.pk))
    proposal.steps.append(partial(task.update, done_on=proposal.on))
    return proposal
