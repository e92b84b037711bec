from datetime import date

from django.db.models import Count, Exists, OuterRef, QuerySet, Sum

from billing.bank.models import Debit, DebitRequest, Mandate, Suggestion, Transfer
from contracts.models import Contract


def customers_awaited(on: date) -> set[int]:
    """Those with a debit result awaited, or an unmatched transfer that is probably theirs."""
    debits = Debit.objects.filter(state=Debit.State.AWAITED, request__made_on__lte=on)
    suggestions = Suggestion.objects.filter(
        probable=True, transfer__state=Transfer.State.WAITING, transfer__booked_on__lte=on
    )
    return {
        *debits.values_list("customer", flat=True),
        *suggestions.values_list("customer", flat=True),
    }


def waiting_transfers() -> QuerySet[Transfer]:
    return Transfer.objects.filter(state=Transfer.State.WAITING)


def results_overdue(on: date) -> QuerySet[DebitRequest]:
    """The debit date has passed. Reminders to all their customers wait on these."""
    return DebitRequest.objects.filter(state=DebitRequest.State.OPEN, debit_on__lt=on)


def outcomes_of(request: DebitRequest) -> list[tuple[Debit.State, int, int]]:
    """Each result that occurs, with its count and yen."""
    rows = request.debits.values_list("state").annotate(Count("pk"), Sum("amount")).order_by()
    found = {state: (count, total) for state, count, total in rows}
    return [(state, *found[state]) for state in Debit.State if state in found]


def contracts_without_mandate(on: date) -> QuerySet[Contract]:
    """Those that pay by debit, and are or will be supplied."""
    live = Mandate.objects.filter(customer=OuterRef("customer"), ended_on=None)
    return Contract.objects.supplied_between(on, None).filter(
        ~Exists(live.filter(contract=None)),
        ~Exists(live.filter(contract=OuterRef("pk"))),
        payment=Contract.Payment.DEBIT,
    )
