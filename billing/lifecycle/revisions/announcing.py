"""Announcing new prices, a plan's retirement or revised terms."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.lifecycle.guards import require_on_offer
from billing.lifecycle.models import Announcement
from billing.lifecycle.prices import price_list_on
from billing.lifecycle.tasks import send_revision_notices
from common.errors import Refused
from common.locks import lock
from common.waking import wake
from contracts.catalog import TermsCatalog
from contracts.models import Issuer, Plan, TermsVersion
from formats.months import DAY, add_months

Kind = Announcement.Kind


def propose_price_revision(
    plan: Plan, effective_on: date, summary: str, *, on: date
) -> Announcement:
    """The plan's price list from that day must have been entered. The result is unsaved."""
    if not plan.prices.filter(valid_from=effective_on).exists():
        message = _("Enter the prices of %(plan)s from %(day)s first.")
        raise Refused(message % {"plan": plan, "day": effective_on})
    announcement = _of_plan(Kind.PRICES, plan, None, effective_on, summary, on)
    if announcement.talks_through and effective_on <= announcement.talks_through:
        raise Refused(
            _(
                "Talks may last through %s, and nobody may be billed new prices without agreeing. "
                "Revise from a later day, or offer them as a new plan."
            )
            % announcement.talks_through
        )
    return announcement


def propose_retirement(
    plan: Plan, successor: Plan, effective_on: date, summary: str, *, on: date
) -> Announcement:
    if successor == plan or successor.terms != plan.terms:
        raise Refused(_("Choose another plan under %s.") % plan.terms)
    require_on_offer(successor, effective_on)
    return _of_plan(Kind.RETIREMENT, plan, successor, effective_on, summary, on)


def propose_revised_terms(
    version: TermsVersion, summary: str, *, on: date, formal: bool = False
) -> Announcement:
    """A `formal` change alters nothing of substance, and is not confirmed afterwards."""
    if version.effective_from < on:
        raise Refused(
            _("These terms took effect on %s: announce them before.") % version.effective_from
        )
    return _unannounced(
        Announcement(
            kind=Kind.TERMS,
            terms=version.code,
            summary=summary,
            clause=TermsCatalog().on(version.code, on).clauses.revision,
            announced_on=on,
            effective_on=version.effective_from,
            confirm_afterwards=not formal,
        )
    )


@transaction.atomic
def announce(announcement: Announcement) -> Announcement:
    """Workers, or else the daily run, then notify each contract."""
    lock("announcing")
    if not Issuer.load().pk:
        raise Refused(_("The issuer's name and registration number have not been entered."))
    _unannounced(announcement).save()
    if announcement.plan and announcement.successor:
        announcement.plan.retired_on = announcement.effective_on
        announcement.plan.save()
    wake(send_revision_notices, announcement_id=announcement.pk)
    return announcement


def _of_plan(
    kind: str, plan: Plan, successor: Plan | None, effective_on: date, summary: str, on: date
) -> Announcement:
    rule = TermsCatalog().on(plan.terms, on).price_change
    price_list_on(plan, effective_on - DAY)  # the letters compare these two
    price_list_on(successor or plan, effective_on)
    announcement = Announcement(
        kind=kind,
        terms=plan.terms,
        plan=plan,
        successor=successor,
        summary=summary,
        clause=rule.clause,
        announced_on=on,
        effective_on=effective_on,
    )
    if rule.talks_months:
        announcement.talks_through = add_months(on, rule.talks_months) - DAY
    elif rule.leave_days is not None:
        announcement.leave_by = effective_on - rule.leave_days * DAY
    if on >= (deadline := announcement.leave_by or effective_on):
        raise Refused(_("Customers must be told before %s. Choose a later day.") % deadline)
    return _unannounced(announcement)


def _unannounced(new: Announcement) -> Announcement:
    if Announcement.objects.filter(terms=new.terms, plan=new.plan, effective_on=new.effective_on):
        raise Refused(_("This revision has already been announced."))
    return new
