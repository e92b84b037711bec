"""What customers owe. A balance is unpaid debts less credit; deposits and refunds stand apart."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db.models import BigIntegerField, OuterRef, QuerySet, Subquery, Sum
from django.db.models.expressions import CombinedExpression
from django.db.models.functions import Coalesce

from billing.receivables.models import Payment, Receivable, Refund
from billing.receivables.models.receivable import OPENING
from common.bulk import id_set
from contracts.models import Customer


def total(rows: QuerySet, field: str, by: str, outer: str = "pk") -> Coalesce:
    """For an annotation: the sum of `field` over the `rows` whose `by` is the outer row."""
    own = rows.filter(**{by: OuterRef(outer)}).order_by().values(by)
    summed = Subquery(own.annotate(sum=Sum(field)).values("sum"))
    return Coalesce(summed, 0, output_field=BigIntegerField())


def balance_of(customer: str = "pk") -> CombinedExpression:
    """For an annotation: the balance of the customer whose id is in that field."""
    owed = total(Receivable.objects.filter(unpaid__gt=0), "unpaid", "customer", customer)
    credit = total(Payment.objects.filter(unallocated__gt=0), "unallocated", "customer", customer)
    return owed - credit


def balances(customer_ids: Collection[int]) -> dict[int, int]:
    """Owed; negative is credit."""
    customers = Customer.objects.filter(pk__in=customer_ids).annotate(balance=balance_of())
    return dict(customers.values_list("pk", "balance"))


def balance(customer_id: int) -> int:
    return balances([customer_id])[customer_id]


def unpaid() -> QuerySet[Receivable]:
    """The oldest first, as payments settle them."""
    return Receivable.objects.filter(unpaid__gt=0).order_by("month", "pk")


def overdue(on: date) -> QuerySet[Receivable]:
    return unpaid().filter(due__lt=on)


def unpaid_by_contract(contract_ids: Collection[int]) -> dict[int, list[Receivable]]:
    by_contract = defaultdict(list)
    for receivable in unpaid().filter(contract__in=id_set(contract_ids)):
        by_contract[receivable.contract_id].append(receivable)
    return by_contract


def opening_debts() -> QuerySet[Receivable]:
    """Months that were billed before the retailer moved in, and so are never billed here."""
    return Receivable.objects.filter(OPENING)


def refunds_awaiting_payout() -> QuerySet[Refund]:
    return Refund.objects.filter(state=Refund.State.AWAITING).order_by("pk")
