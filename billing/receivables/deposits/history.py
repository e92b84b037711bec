"""Deposits as a loaded file tells of them: they have already happened, and no letter is sent."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.receivables.deposits.books import book_receipt, book_return, new_deposit
from billing.receivables.models import Deposit, DepositRelease
from billing.receivables.refunds import mark_refunds_paid
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Contract


@transaction.atomic
def record_deposit(contract: Contract, amount: int, on: date) -> bool:
    """Returns whether it was new. It meets an open request for the same amount."""
    lock_customers([contract.customer_id])
    if known := contract.deposits.filter(received_on=on).first():
        if known.amount != amount:
            raise Refused(
                _("A deposit of %(amount)s yen is already recorded for %(day)s.")
                % {"amount": f"{known.amount:,}", "day": on}
            )
        return False
    requests = contract.deposits.filter(
        state=Deposit.State.REQUESTED, amount=amount, requested_on__lte=on
    )
    book_receipt(requests.first() or new_deposit(contract, amount, on), on)
    return True


@transaction.atomic
def record_deposit_return(contract: Contract, on: date) -> bool:
    """All that was held on that day went back, with its interest. Returns whether that was new."""
    lock_customers([contract.customer_id])
    returns = DepositRelease.objects.filter(kind=DepositRelease.Kind.RETURN)
    if returns.filter(deposit__contract=contract, on=on).exists():
        return False
    held = contract.deposits.filter(state=Deposit.State.HELD, received_on__lte=on)
    if not (releases := [book_return(deposit, on) for deposit in held]):
        raise Refused(_("No deposit was held for this contract on %s.") % on)
    mark_refunds_paid([release.refund_id for release in releases if release.refund_id], on)
    return True
