"""Asking the bank to collect."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.bank import exchange
from billing.bank.debits.selection import Line, Selection, debts_to_debit, select
from billing.bank.models import BankSettings, Debit, DebitRequest
from common import audit
from common.bulk import insert_rows
from common.errors import Refused
from contracts.locks import lock_customers
from formats.zengin import Account, Batch, Order
from formats.zengin.layouts import DEBITS


def preview_request(debit_on: date, on: date) -> Selection:
    return select(debit_on, _settings(debit_on, on), debts_to_debit(debit_on))


@transaction.atomic
def request_debits(debit_on: date, on: date) -> tuple[DebitRequest | None, Selection]:
    """Request all that is due by `debit_on`. With nothing to collect there is no request."""
    exchange.take_turn()
    settings = _settings(debit_on, on)
    lock_customers(debts_to_debit(debit_on).values("customer"))
    selection = select(debit_on, settings, debts_to_debit(debit_on))
    if not selection.lines:
        return None, selection
    request = DebitRequest.objects.create(
        debit_on=debit_on,
        made_on=on,
        sender_code=settings.consignor_code.zfill(10),
        count=len(selection.lines),
        total=selection.total,
        **DebitRequest.fields_for(settings.debit_account(settings), settings.holder),
    )
    awaited = Debit.State.AWAITED.value
    rows = ((request.pk, awaited, *line) for line in selection.lines)
    insert_rows(Debit, ["request", "state", *Line._fields], rows)
    audit.record(gettext_noop("Requested direct debits"), request, total=request.total)
    return request, selection


@transaction.atomic
def cancel_request(request: DebitRequest, reason: str) -> None:
    """For a file that the bank never had, or has agreed to drop. Its debts can be asked again."""
    exchange.take_turn()
    request.refresh_from_db()
    if request.state != DebitRequest.State.OPEN:
        raise Refused(_("Only a request whose result is awaited can be cancelled."))
    request.debits.update(state=Debit.State.CANCELLED)
    request.state = DebitRequest.State.CANCELLED
    request.save(update_fields=["state"])
    audit.record(gettext_noop("Cancelled a debit request"), request, reason=reason)


def request_file(request: DebitRequest) -> bytes:
    """The same bytes every time, whatever has since become of the mandates and invoices."""
    if request.state == DebitRequest.State.CANCELLED:
        raise Refused(_("This file was cancelled, and must not go to the bank."))
    return exchange.write(_batch(request, {}))


def trial_result(request: DebitRequest, failures: Mapping[int, str]) -> bytes:
    """What the bank would return, given a 振替結果コード for each customer id that fails."""
    return exchange.write(_batch(request, failures), as_result=True)


def _batch(request: DebitRequest, failures: Mapping[int, str]) -> Batch:
    rows = request.debits.order_by("pk").values_list(
        "customer", "holder", "amount", "bank_key", "new_code", *Debit.FIELDS
    )
    orders = [
        Order(Account(*account), holder, amount, key, new_code, failures.get(customer, "0"))
        for customer, holder, amount, key, new_code, *account in rows.iterator()
    ]
    day = f"{request.debit_on:%m%d}"
    return Batch(DEBITS, request.sender_code, request.holder, day, request.account(), orders)


def _settings(debit_on: date, on: date) -> BankSettings:
    settings = exchange.own_account()
    if not settings.consignor_code:
        raise Refused(_("Enter the consignor code in the bank settings."))
    exchange.check_bank_day(debit_on, on)
    return settings
