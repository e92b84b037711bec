from datetime import date

from billing.bank.models import Debit, Suggestion, Transfer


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
