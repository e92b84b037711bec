"""Finding the credit that the bank has taken back."""

from django.db.models import QuerySet

from billing.bank.models import Transfer
from formats.months import DAY
from formats.zengin.kana import name_key

_CERTAIN_WITHIN = 7 * DAY  # beyond that, it could be last month's payment of the same amount


def possible_originals(cancellation: Transfer) -> QuerySet[Transfer]:
    return (
        _credits_like(cancellation)
        .exclude(state=Transfer.State.CANCELLED)
        .order_by("-booked_on", "-pk")
    )


def certain_original(cancellation: Transfer, taken: list[Transfer]) -> Transfer | None:
    name = name_key(cancellation.payer_name)
    recent = _credits_like(cancellation).filter(
        booked_on__gte=cancellation.booked_on - _CERTAIN_WITHIN
    )
    alike = [t for t in recent.order_by("pk") if not name or name_key(t.payer_name) == name]
    if any(_cancelled_by_other_type(transfer, cancellation) for transfer in alike):
        return None  # types 01 and 03 may date one cancellation differently
    standing = [t for t in alike if t.state != Transfer.State.CANCELLED and t not in taken]
    numbers = {item for item in cancellation.inquiries.items() if item[1]}
    same_day = [t for t in standing if t.booked_on == cancellation.booked_on]
    same_number = [t for t in same_day or standing if numbers & t.inquiries.items()]
    best = same_number or same_day or standing
    if len({(t.booked_on, t.payer_code, t.payer_name, t.edi) for t in best}) != 1:
        return None
    # Of two alike, take back the one that has paid nothing.
    return min(reversed(best), key=lambda transfer: transfer.state != Transfer.State.WAITING)


def _credits_like(cancellation: Transfer) -> QuerySet[Transfer]:
    return Transfer.objects.filter(
        account=cancellation.account,
        amount=cancellation.amount,
        is_cancellation=False,
        booked_on__lte=cancellation.booked_on,
    ).exclude(state=Transfer.State.IGNORED, doubt=Transfer.Doubt.REPEAT)


def _cancelled_by_other_type(transfer: Transfer, cancellation: Transfer) -> bool:
    if transfer.state != Transfer.State.CANCELLED:
        return False
    return not transfer.cancellation.inquiries.keys() & cancellation.inquiries.keys()
