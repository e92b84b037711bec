"""Whom a revision concerns, and how they have answered."""

from django.db.models import BigIntegerField, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.lifecycle.models import Announcement, Procedure
from contracts.models import Contract, Event
from contracts.models.event import midnight

Kind = Procedure.Kind


def affected(announcement: Announcement) -> QuerySet[Contract]:
    """Those supplied under the plan, or the terms, from the day it takes effect."""
    day = announcement.effective_on
    contracts = Contract.objects.supplied_between(day, None)
    if not announcement.successor_id:  # whoever starts later agreed to the new conditions
        contracts = contracts.filter(start__lt=day)
    if not announcement.plan_id:
        return contracts.filter(plan__terms=announcement.terms)
    changes = Event.objects.filter(
        contract=OuterRef("pk"), kind=Event.Kind.PLAN_CHANGE, start__lte=midnight(day)
    )
    latest = Subquery(changes.order_by("-start").values("plan")[:1])
    return contracts.alias(
        plan_then=Coalesce(latest, "plan", output_field=BigIntegerField())
    ).filter(plan_then=announcement.plan_id)


def has(announcement: Announcement, *kinds: str) -> Exists:
    """A condition on contracts: such a procedure stands."""
    return Exists(
        announcement.procedures.standing().filter(kind__in=kinds, contract=OuterRef("pk"))
    )


def not_yet_told(announcement: Announcement) -> QuerySet[Contract]:
    return affected(announcement).filter(~has(announcement, Kind.REVISION_NOTICE))


def still_in_talks(announcement: Announcement) -> QuerySet[Contract]:
    if not announcement.talks_through:
        return Contract.objects.none()
    return affected(announcement).filter(
        has(announcement, Kind.REVISION_NOTICE), ~has(announcement, Kind.CONSENT, Kind.LEAVING)
    )


def open_to_answer(contract: Contract) -> QuerySet[Announcement]:
    """The revisions of prices that this contract was told of, and has not answered."""
    own = contract.procedures.standing()
    answered = own.filter(kind__in=[Kind.CONSENT, Kind.LEAVING], announcement__isnull=False)
    return (
        Announcement.objects.filter(
            Q(leave_by__isnull=False, finished_on=None) | Q(talks_through__isnull=False),
            pk__in=own.filter(kind=Kind.REVISION_NOTICE).values("announcement"),
        )
        .exclude(pk__in=answered.values("announcement"))
        .order_by("effective_on")
    )
