from collections.abc import Iterable

from django.db.models import QuerySet

from common.bulk import chunks
from contracts.models import Customer


def lock_customers(ids: Iterable[int] | QuerySet) -> None:
    """Take turns at customers' bills and money until the transaction ends.

    Lock all of them in one call, first of all: the order of ids is what prevents deadlock.
    """
    batches = [ids] if isinstance(ids, QuerySet) else chunks(sorted(set(ids)), 10_000)
    for batch in batches:
        locked = Customer.objects.filter(pk__in=batch).select_for_update(no_key=True)
        list(locked.order_by("pk").values_list("pk"))
