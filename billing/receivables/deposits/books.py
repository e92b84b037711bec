"""What a deposit's movements do to the books. The caller holds the customer's lock."""

from datetime import date

from django.utils.translation import gettext as _

from billing.receivables.deposits.rules import interest_on, interest_since, last_day_held, rule_for
from billing.receivables.ledger import Posting, post
from billing.receivables.models import Account, Cause, Deposit, DepositRelease, Payment, Refund
from billing.receivables.payments import MOST_YEN, book_credit
from common.errors import Refused
from contracts.models import Contract


def new_deposit(contract: Contract, amount: int, on: date) -> Deposit:
    if not 0 < amount < MOST_YEN:
        raise Refused(_("Give an amount from 1 to %s yen.") % f"{MOST_YEN - 1:,}")
    rule = rule_for(contract, on)
    return Deposit(
        contract=contract,
        customer_id=contract.customer_id,
        state=Deposit.State.REQUESTED,
        amount=amount,
        interest_percent=rule.interest_percent,
        clause=rule.clause,
    )


def book_receipt(deposit: Deposit, on: date) -> None:
    contract = deposit.contract
    deposit.state, deposit.held, deposit.received_on = Deposit.State.HELD, deposit.amount, on
    deposit.held_until = last_day_held(contract, rule_for(contract, on), on)
    deposit.save()
    post([_posting(deposit, Account.BANK, Account.DEPOSITS, deposit.amount, Cause.DEPOSIT, on)])


def book_set_off(deposit: Deposit, owed: int, on: date) -> DepositRelease:
    """The interest earned so far goes first, and then as much of the principal as is needed."""
    interest, working = _earned(deposit, on, on)
    principal = max(0, min(deposit.held, owed - interest))
    release = _release(deposit, DepositRelease.Kind.SET_OFF, on, principal, interest, working)
    credit = Payment(
        reference=f"deposit/{deposit}/{release.pk}",
        customer_id=deposit.customer_id,
        contract_id=deposit.contract_id,
        received_on=on,
        amount=release.total,
        unallocated=release.total,
        method=Payment.Method.DEPOSIT,
    )
    book_credit([credit], Account.DEPOSITS, Cause.SET_OFF)
    return release


def book_return(deposit: Deposit, on: date, offered_on: date | None = None) -> DepositRelease:
    """All that is held becomes a refund, with interest until the day it was first offered."""
    interest, working = _earned(deposit, on, min(on, offered_on or on))
    refund = Refund.objects.create(
        customer_id=deposit.customer_id,
        kind=Refund.Kind.DEPOSIT,
        amount=deposit.held + interest,
        reason=str(deposit),
        approved_on=on,
    )
    sides = Account.DEPOSITS, Account.REFUNDS
    post([_posting(deposit, *sides, refund.amount, Cause.DEPOSIT_RETURN, on)])
    kind = DepositRelease.Kind.RETURN
    return _release(deposit, kind, on, deposit.held, interest, working, refund)


def _earned(deposit: Deposit, on: date, until: date) -> tuple[int, str]:
    if deposit.state != Deposit.State.HELD:
        raise Refused(_("Nothing of deposit %s is held.") % deposit)
    if on < (since := interest_since(deposit)):
        raise Refused(_("The date cannot be before %s.") % since)
    return interest_on(deposit, until)


def _release(
    deposit: Deposit,
    kind: DepositRelease.Kind,
    on: date,
    principal: int,
    interest: int,
    working: str,
    refund: Refund | None = None,
) -> DepositRelease:
    deposit.held -= principal
    if not deposit.held:
        deposit.state = Deposit.State.CLOSED
    deposit.save()
    cause = Cause.DEPOSIT_RETURN if refund else Cause.SET_OFF
    post([_posting(deposit, Account.DEPOSIT_INTEREST, Account.DEPOSITS, interest, cause, on)])
    return deposit.releases.create(
        kind=kind, on=on, principal=principal, interest=interest, working=working, refund=refund
    )


def _posting(
    deposit: Deposit, debit: Account, credit: Account, amount: int, cause: Cause, on: date
) -> Posting:
    return Posting(on, debit, credit, amount, deposit.customer_id, cause, str(deposit))
