"""Deposits whose holding period has ended, or that were never paid in."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q
from django.utils.translation import gettext_noop

from billing.receivables.deposits.operations import hold_again
from billing.receivables.models import Deposit
from contracts.catalog import TermsCatalog
from contracts.models import FollowUp

_PREFIX = "deposit/"
_EXPIRED = gettext_noop(
    "The holding period of deposit %(deposit)s ended on %(day)s. Return it, or hold it again."
)
_NOT_RECEIVED = gettext_noop("Deposit %(deposit)s was due on %(day)s and has not been received.")


def renew_with_contracts(on: date) -> int:
    """One that is held until after the contract's term stays when that term is renewed.

    The caller holds the customers' locks.
    """
    catalog = TermsCatalog()
    expired = Deposit.objects.filter(state=Deposit.State.HELD, held_until__lt=on)
    supplied = Q(contract__supplied_until=None) | Q(contract__supplied_until__gt=on)
    renewed = [
        deposit
        for deposit in expired.filter(supplied).select_related("contract__plan")
        if (rule := catalog.on(deposit.contract.plan.terms, on).deposit) and not rule.held_months
    ]
    for deposit in renewed:
        hold_again(deposit, on)
    return len(renewed)


def raise_follow_ups(on: date) -> int:
    """Also closes those whose cause has gone. Returns how many are new."""
    wanted = {}
    for deposit, cause, message, day in _needing_a_person(on):
        key = f"{_PREFIX}{deposit.pk}/{cause}/{day}"
        values = {"deposit": str(deposit), "day": str(day)}
        wanted[key] = FollowUp(
            key=key, contract_id=deposit.contract_id, message=message, values=values, raised_on=on
        )
    ours = FollowUp.objects.filter(key__startswith=_PREFIX)
    ours.filter(done_on=None, raised_on__lte=on).exclude(key__in=wanted).update(done_on=on)
    known = set(ours.filter(key__in=wanted).values_list("key", flat=True))
    return len(FollowUp.objects.bulk_create(f for key, f in wanted.items() if key not in known))


def _needing_a_person(on: date) -> Iterator[tuple[Deposit, str, str, date | None]]:
    for deposit in Deposit.objects.filter(state=Deposit.State.HELD, held_until__lt=on):
        yield deposit, "expired", _EXPIRED, deposit.held_until
    for deposit in Deposit.objects.filter(state=Deposit.State.REQUESTED, due__lt=on):
        yield deposit, "late", _NOT_RECEIVED, deposit.due
