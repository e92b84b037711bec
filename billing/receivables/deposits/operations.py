"""What staff do with a deposit. Each step writes to the customer."""

from datetime import date

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.receivables import queries
from billing.receivables.deposits import books, letters, rules
from billing.receivables.models import Deposit, DepositRelease
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Contract

State = Deposit.State


@transaction.atomic
def request_deposit(
    contract: Contract,
    amount: int,
    due: date,
    reason: str,
    on: date,
    expected_bill: int | None = None,
) -> Deposit:
    """`expected_bill` is a month's. Without it, the contract's own bills are averaged."""
    lock_customers([contract.customer_id])
    rule = rules.rule_for(contract, on)
    if contract.supplied_until and contract.supplied_until <= on:
        raise Refused(_("This contract has ended."))
    if due < on:
        raise Refused(_("The date cannot be before %s.") % on)
    if not (monthly := expected_bill or rules.expected_bill(contract)):
        raise Refused(_("This contract has no bills yet. Enter the monthly bill that you expect."))
    secured = sum(
        deposit.amount if deposit.state == State.REQUESTED else deposit.held
        for deposit in contract.deposits.all()
    )
    most = max(0, int(monthly * rule.months_of_bills) - secured)
    if amount > most:
        raise Refused(
            _(
                "%(clause)s allows %(months)s months of expected bills at %(monthly)s yen. "
                "With what is held or requested, at most %(most)s yen can be asked for."
            )
            % {
                "clause": rule.clause,
                "months": rule.months_of_bills,
                "monthly": f"{monthly:,}",
                "most": f"{most:,}",
            }
        )
    deposit = books.new_deposit(contract, amount, on)
    deposit.requested_on, deposit.due, deposit.reason = on, due, reason
    deposit.save()
    audit.record(gettext_noop("Requested a deposit"), deposit, expected_bill=monthly)
    letters.requested(deposit, on)
    return deposit


@transaction.atomic
def withdraw_request(deposit: Deposit) -> None:
    _begin(deposit, State.REQUESTED)
    deposit.state = State.WITHDRAWN
    deposit.save()
    letters.drop_request(deposit)


@transaction.atomic
def receive_deposit(deposit: Deposit, on: date) -> None:
    _begin(deposit, State.REQUESTED)
    if deposit.contract.deposits.filter(received_on=on).exists():
        raise Refused(_("This contract already has a deposit received on %s.") % on)
    books.book_receipt(deposit, on)
    letters.received(deposit, on)


@transaction.atomic
def hold_again(deposit: Deposit, on: date, until: date | None = None) -> None:
    """Begin a new holding period, through `until` or for as long as the terms allow."""
    _begin(deposit, State.HELD)
    latest = rules.last_day_held(deposit.contract, rules.rule_for(deposit.contract, on), on)
    if until and not on <= until <= latest:
        raise Refused(_("Give a day from %(first)s to %(last)s.") % {"first": on, "last": latest})
    deposit.held_until = until or latest
    deposit.save()
    letters.held_again(deposit, on)


@transaction.atomic
def set_off_deposit(deposit: Deposit, on: date) -> DepositRelease:
    """Pay the contract's overdue bills from it, or all its unpaid ones once it has ended."""
    _begin(deposit, State.HELD)
    if not (owed := arrears(deposit, on)):
        raise Refused(_("Nothing is overdue on this contract."))
    release = books.book_set_off(deposit, owed, on)
    audit.record(gettext_noop("Set off a deposit"), deposit, amount=release.total)
    letters.set_off(release)
    return release


@transaction.atomic
def return_deposit(deposit: Deposit, on: date, offered_on: date | None = None) -> DepositRelease:
    """Refund what is held. If the customer put off a return announced for `offered_on`, the days
    since then earn no interest."""
    _begin(deposit, State.HELD)
    release = books.book_return(deposit, on, offered_on)
    audit.record(gettext_noop("Returned a deposit"), deposit, amount=release.total)
    letters.returned(release)
    return release


@transaction.atomic
def settle_deposits(contract: Contract, on: date) -> list[DepositRelease]:
    """After the final bill: set off what is unpaid and return the rest. Safe to repeat."""
    lock_customers({contract.customer_id, *contract.deposits.values_list("customer", flat=True)})
    for deposit in contract.deposits.filter(state=State.REQUESTED):
        withdraw_request(deposit)
    releases = []
    for deposit in contract.deposits.filter(state=State.HELD).order_by("received_on"):
        if arrears(deposit, on):
            releases.append(set_off_deposit(deposit, on))
        if deposit.held:
            releases.append(return_deposit(deposit, on))
    return releases


def arrears(deposit: Deposit, on: date) -> int:
    """What the deposit may be set off against."""
    until = deposit.contract.supplied_until
    debts = queries.unpaid() if until and until <= on else queries.overdue(on)
    own = debts.filter(contract=deposit.contract_id, customer=deposit.customer_id)
    return own.aggregate(owed=Sum("unpaid", default=0))["owed"]


def _begin(deposit: Deposit, state: str) -> None:
    lock_customers([deposit.customer_id])
    deposit.refresh_from_db()
    if deposit.state != state:
        raise Refused(
            _("This cannot be done to deposit %(deposit)s, whose state is “%(state)s”.")
            % {"deposit": deposit, "state": deposit.get_state_display()}
        )
