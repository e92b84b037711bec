"""A login's contracts, and the days on which each was theirs."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import OuterRef, Q, Subquery

from billing.lifecycle.models import Procedure
from billing.models import Invoice
from contracts.models import Contract
from formats.months import DAY


class Tenure(NamedTuple):
    customer_id: int
    start: date
    until: date  # `date.max` while it lasts


@dataclass(frozen=True)
class Site:
    contract: Contract
    tenures: list[Tenure]

    @property
    def start(self) -> date:
        return self.tenures[0].start

    @property
    def until(self) -> date:
        return self.tenures[-1].until

    @property
    def last_day(self) -> date | None:
        return None if self.until == date.max else self.until - DAY

    def holds(self, day: date) -> bool:
        return any(tenure.start <= day < tenure.until for tenure in self.tenures)


def sites_of(customer_ids: Collection[int], contract_id: int | None = None) -> list[Site]:
    """Those still supplied come first. Three queries, however many there are."""
    changes = Procedure.objects.standing().filter(kind=Procedure.Kind.NAME_CHANGE)
    handed_on = changes.filter(customer__in=customer_ids).values_list("contract", flat=True)
    contracts = Contract.objects.filter(Q(customer__in=customer_ids) | Q(pk__in=list(handed_on)))
    contracts = contracts if contract_id is None else contracts.filter(pk=contract_id)
    handovers = defaultdict(list)
    for change in changes.filter(contract__in=contracts).order_by("effective_on", "pk"):
        handovers[change.contract_id].append((change.customer_id, change.effective_on))
    bills = Invoice.objects.live_bills().filter(contract=OuterRef("pk")).order_by("-month")
    others_billed = Subquery(bills.exclude(customer__in=customer_ids).values("last_day")[:1])
    sites = [
        Site(c, list(_tenures(c, handovers[c.pk], c.others_billed, customer_ids)))
        for c in contracts.select_related("supply_point", "plan")
        .annotate(others_billed=others_billed)
        .order_by("code")
    ]
    return sorted((site for site in sites if site.tenures), key=lambda s: s.until, reverse=True)


def _tenures(
    contract: Contract,
    handovers: list[tuple[int, date]],
    others_billed: date | None,
    customer_ids: Collection[int],
) -> Iterator[Tenure]:
    """`handovers` are each earlier holder, with the first day of the next."""
    start, end = contract.start, contract.supplied_until or date.max
    if others_billed and not handovers:
        start = others_billed + DAY  # the customer was replaced without the procedure
    for holder, until in [*handovers, (contract.customer_id, end)]:
        if holder in customer_ids and start < min(until, end):
            yield Tenure(holder, start, min(until, end))
        start = max(start, until)
