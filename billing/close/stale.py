"""From changed inputs to the issued bills that they may have made wrong."""

from collections import defaultdict
from datetime import date

from django.db import transaction
from django.db.models import Q

from billing.close.issuing import ISSUING
from billing.close.models import Correction
from billing.models import Invoice
from common.bulk import chunks
from common.locks import lock
from contracts.models import Contract, Event, InputChange, Plan
from formats.months import add_months

Scope = InputChange.Scope

_CHANGES_AT_A_TIME = 5000


def mark_stale_bills() -> None:
    """Give every bill under a noted change an unchecked `Correction`, and drop the notes."""
    while _mark_some():
        pass


@transaction.atomic
def _mark_some() -> bool:
    # A batch that read its inputs before a change must commit before that change is dropped.
    lock(ISSUING)
    changes = list(InputChange.objects.order_by("pk")[:_CHANGES_AT_A_TIME])
    targets: dict[tuple[str, date | None, date | None], set[str]] = defaultdict(set)
    for change in changes:
        targets[change.scope, change.first_month, change.last_month].add(change.target)

    for (scope, first, last), named in targets.items():
        bills = Invoice.objects.live_bills().filter(_months(first, last))
        if scope != Scope.ALL:
            bills = bills.filter(contract__in=Contract.objects.filter(_contracts(scope, named)))
        for serials in chunks(list(bills.values_list("pk", flat=True)), 2000):
            Correction.objects.bulk_create(
                [Correction(invoice_id=serial) for serial in serials],
                update_conflicts=True,
                unique_fields=["invoice"],
                update_fields=["state"],
            )
    InputChange.objects.filter(pk__in=[change.pk for change in changes]).delete()
    return len(changes) == _CHANGES_AT_A_TIME


def _months(first: date | None, last: date | None) -> Q:
    """Those months' bills, and a neighbour that a moved reading date stretches into their days."""
    months = Q()
    if first:
        months &= Q(month__gte=add_months(first, -1))
        months &= Q(month__gte=first) | Q(last_day__gte=first)
    if last:
        months &= Q(month__lte=add_months(last, 1))
        months &= Q(month__lte=last) | Q(first_day__lt=last)
    return months


def _contracts(scope: str, targets: set[str]) -> Q:
    match scope:
        case Scope.CONTRACT:
            return Q(pk__in=targets)
        case Scope.SUPPLY_POINT:
            return Q(supply_point__in=targets) | Q(backup_meter__in=targets)
        case Scope.PLAN:
            return _ever_on(Q(plan__in=targets))
        case Scope.TERMS:
            return Q(plan__terms__in=targets)
        case Scope.MARKET:
            market = Plan.objects.filter(prices__item="market.loss_percent")
            areas = [Q(supply_point__number__startswith=area) for area in targets]
            return _ever_on(Q(plan__in=market)) & Q(*areas, _connector=Q.OR)
    moved = [
        Q(supply_point__number__startswith=area, reading_day=reading_day)
        for area, reading_day in (target.split("/") for target in targets)
    ]
    return Q(*moved, _connector=Q.OR)


def _ever_on(plan: Q) -> Q:
    return plan | Q(pk__in=Event.objects.filter(plan).values("contract"))
