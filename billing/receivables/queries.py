from collections import defaultdict
from collections.abc import Collection

from billing.receivables.models import Receivable


def unpaid_by_contract(contract_ids: Collection[int]) -> dict[int, list[Receivable]]:
    unpaid = defaultdict(list)
    receivables = Receivable.objects.filter(contract__in=contract_ids, unpaid__gt=0)
    for receivable in receivables.order_by("month", "pk"):
        unpaid[receivable.contract_id].append(receivable)
    return unpaid
