"""What staff do about the queue."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.bank import exchange
from billing.bank.models import BankSettings, Evidence, Payer, Transfer
from billing.bank.transfers import booking, matching
from billing.bank.transfers.cancellations import possible_originals
from billing.bank.transfers.debts import Debts, Part
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers
from formats.zengin.kana import bank_kana, name_key

State = Transfer.State


def parts_for(transfer: Transfer, customer: int, invoices: Sequence[int] = ()) -> list[Part]:
    """The whole transfer as one customer's, with the fee if it is short by no more than one."""
    debts = Debts(BankSettings.load().fee_tolerance, [customer])
    return debts.divide(customer, transfer.amount, invoices)


def fee_in(transfer: Transfer, parts: Sequence[Part]) -> int:
    """Refuses parts that do not come to the transfer, give or take a tolerated fee."""
    total = sum(part.amount for part in parts)
    fee = total - transfer.amount
    if any(part.amount <= 0 for part in parts) or len(parts) > transfer.amount:
        raise Refused(_("Each part is 1 yen or more."))
    if not 0 <= fee <= BankSettings.load().fee_tolerance:
        message = _("The parts come to %(parts)s yen, but the transfer is %(amount)s yen.")
        raise Refused(message % {"parts": f"{total:,}", "amount": f"{transfer.amount:,}"})
    return fee


@transaction.atomic
def confirm(transfer: Transfer, parts: Sequence[Part], *, remember: bool = True) -> None:
    """Record the transfer as these payments, to one customer or several."""
    _take(transfer, State.WAITING)
    if transfer.is_cancellation:
        raise Refused(_("This is a cancellation. Choose the transfer that it takes back."))
    fee_in(transfer, parts)
    customers = {part.customer for part in parts}
    lock_customers(customers)
    booking.book({transfer: parts})
    booking.move(transfer, State.MATCHED, evidence=Evidence.STAFF)
    if remember and name_key(transfer.payer_name):
        for customer in customers - {p.customer_id for p in _known_as(transfer, customers)}:
            Payer.objects.create(customer_id=customer, name=bank_kana(transfer.payer_name))
    audit.record(gettext_noop("Matched a transfer"), transfer)


@transaction.atomic
def confirm_cancellation(cancellation: Transfer, original: Transfer) -> None:
    _take(cancellation, State.WAITING)
    found = possible_originals(cancellation).filter(pk=original.pk).first()
    if not (cancellation.is_cancellation and found):
        raise Refused(_("The cancellation cannot be of that transfer."))
    lock_customers(booking.customers_paid_by([found]))
    booking.cancel(found, cancellation)


@transaction.atomic
def ignore(transfers: Sequence[Transfer], note: str) -> None:
    """For lines that are no customer's money: interest, a loan, a repeat."""
    for transfer in transfers:
        _take(transfer, State.WAITING)
        booking.move(transfer, State.IGNORED, note=note, doubt=transfer.doubt)
        audit.record(gettext_noop("Ignored a transfer"), transfer, reason=note)


@transaction.atomic
def undo(transfer: Transfer, reason: str, on: date) -> None:
    """Back to the queue. Its payments are reversed, and the name that misled is forgotten."""
    _take(transfer, State.MATCHED, State.IGNORED, State.COLLECTION)
    customers = booking.customers_paid_by([transfer])
    lock_customers(customers)
    booking.take_back(transfer, reason, on)
    for payer in _known_as(transfer, customers):
        if payer.code:
            payer.name = ""
            payer.save()
        else:
            payer.delete()
    for line in filter(None, (transfer.cancels, transfer)):
        booking.move(
            line,
            State.WAITING,
            doubt=Transfer.Doubt.UNDONE,
            evidence="",
            note=reason,
            cancels=None,
            collects=None,
        )
        matching.suggest_for(line)
    audit.record(gettext_noop("Returned a transfer to the queue"), transfer, reason=reason)


@transaction.atomic
def match_again() -> int:
    """Invoices issued and names remembered since may settle what waits. Returns how many."""
    exchange.take_turn()
    return matching.match_waiting()


def _take(transfer: Transfer, *states: State) -> None:
    exchange.take_turn()
    transfer.refresh_from_db()
    if transfer.state not in states:
        message = _("This cannot be done to “%(transfer)s”, whose status is “%(state)s”.")
        raise Refused(message % {"transfer": transfer, "state": transfer.get_state_display()})


def _known_as(transfer: Transfer, customers: set[int]) -> list[Payer]:
    name = name_key(transfer.payer_name)
    payers = Payer.objects.filter(customer__in=customers).exclude(name="")
    return [payer for payer in payers if name_key(payer.name) == name]
