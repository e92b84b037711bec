"""What follows when a contract shrinks or ends within a year of its start or last increase."""

from datetime import date
from functools import partial

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from billing.lifecycle.proposal import Proposal
from contracts.models import Contract, FollowUp
from contracts.terms import Terms
from formats.months import DAY

_REBILL = gettext_noop(
    "Rebill the first year at temporary prices once usage through %(day)s is in."
)


def rebill_key(contract: Contract, until: date) -> str:
    return f"rebill/{contract.pk}/{until}"


def note_settlements(proposal: Proposal, terms: Terms, until: date) -> None:
    proposal.warn(
        _("Within the first year the grid operator may ask for a settlement. Pass it on if so."),
        terms.clauses.settlement,
    )
    if clause := terms.resizing.temporary_prices_clause:
        proposal.state(_("Used for less than a year"), _("To be rebilled at temporary prices"))
        proposal.warn(_("A follow-up will remind you of the first-year rebill."), clause)
        task = {"message": _REBILL, "values": {"day": str(until - DAY)}, "raised_on": proposal.on}
        proposal.steps.append(
            partial(
                FollowUp.objects.update_or_create,
                key=rebill_key(proposal.contract, until),
                defaults={"contract": proposal.contract, "done_on": None, **task},
            )
        )


def forget_rebill(contract: Contract, until: date) -> None:
    FollowUp.objects.filter(key=rebill_key(contract, until), done_on=None).delete()
