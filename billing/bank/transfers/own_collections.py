"""A statement shows a whole debit run as one credit. The result file has already recorded it."""

from collections.abc import Sequence

from billing.bank.models import DebitRequest, Transfer
from formats.months import DAY
from formats.zengin import kana

_CREDITED_WITHIN = 31 * DAY  # a collection agent may pay out weeks later
_BOOK_TRANSFER = "14"
_WORDS = "ﾌﾘｶｴ", "ｺｳﾌﾘ", "ｼﾞﾄﾞｳﾊﾗｲｺﾐ"


def recognise(transfers: Sequence[Transfer]) -> None:
    """Mark, in memory, those that are or may be a collection. None points to any customer."""
    if not transfers:
        return
    since = min(transfer.booked_on for transfer in transfers) - _CREDITED_WITHIN
    recent = DebitRequest.objects.filter(debit_on__gte=since, credits=None)
    requests = list(recent.exclude(state=DebitRequest.State.CANCELLED).order_by("-debit_on"))
    for transfer in transfers:
        for request in requests:
            if not request.debit_on <= transfer.booked_on <= request.debit_on + _CREDITED_WITHIN:
                continue
            same_amount = transfer.amount == request.collected_total
            from_the_bank = _names_no_payer(transfer, request)
            if same_amount and from_the_bank:
                transfer.state, transfer.doubt = Transfer.State.COLLECTION, ""
                transfer.collects = request
                requests.remove(request)
                break
            if same_amount or (from_the_bank and request.collected_total is None):
                transfer.doubt = Transfer.Doubt.COLLECTION


def recognise_waiting() -> None:
    """For a statement that came before the result."""
    waiting = list(
        Transfer.objects.filter(state=Transfer.State.WAITING, doubt=Transfer.Doubt.COLLECTION)
    )
    recognise(waiting)
    Transfer.objects.bulk_update(waiting, ["state", "doubt", "collects"])


def _names_no_payer(transfer: Transfer, request: DebitRequest) -> bool:
    name = kana.name_key(transfer.payer_name)
    return (
        transfer.category == _BOOK_TRANSFER
        or name in ("", kana.name_key(request.holder))
        or any(word in name for word in _WORDS)
    )
