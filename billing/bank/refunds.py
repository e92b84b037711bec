"""Paying approved refunds out through the bank."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.bank import exchange
from billing.bank.models import BankAccount, Mandate, RefundAccount, RefundFile, RefundOrder
from billing.receivables.models import Refund
from billing.receivables.queries import refunds_awaiting_payout
from billing.receivables.refunds import mark_refunds_paid, mark_refunds_sent, mark_refunds_unsent
from common import audit
from common.errors import Refused
from formats.zengin import Batch, Order
from formats.zengin.layouts import TRANSFERS

State = RefundFile.State


class Payouts(NamedTuple):
    ready: list[tuple[Refund, BankAccount]]
    without_account: list[Refund]

    @property
    def total(self) -> int:
        return sum(refund.amount for refund, _account in self.ready)


def preview_payouts(pay_on: date, on: date) -> Payouts:
    exchange.own_account()
    exchange.check_bank_day(pay_on, on)
    awaiting = refunds_awaiting_payout().filter(approved_on__lte=pay_on)
    customers = awaiting.values("customer")
    mandates: dict[int, dict[object, Mandate]] = defaultdict(dict)
    usable = Mandate.objects.exclude(account_type__in=RefundAccount.refused_types)
    for mandate in usable.filter(customer__in=customers, ended_on=None):
        mandates[mandate.customer_id][mandate.account()] = mandate
    # With mandates for several accounts, it is for the customer to say which.
    accounts: dict[int, BankAccount] = {
        customer: own.popitem()[1] for customer, own in mandates.items() if len(own) == 1
    }
    accounts |= {a.customer_id: a for a in RefundAccount.objects.filter(customer__in=customers)}
    refunds = list(awaiting.select_related("customer"))
    return Payouts(
        [(r, accounts[r.customer_id]) for r in refunds if r.customer_id in accounts],
        [r for r in refunds if r.customer_id not in accounts],
    )


@transaction.atomic
def send_refunds(pay_on: date, on: date) -> tuple[RefundFile | None, Payouts]:
    """Put every approved refund that has an account into a file, if there is any."""
    exchange.take_turn()
    payouts = preview_payouts(pay_on, on)
    if not payouts.ready:
        return None, payouts
    mark_refunds_sent([refund.pk for refund, _account in payouts.ready])
    settings = exchange.own_account()
    file = RefundFile.objects.create(
        pay_on=pay_on,
        made_on=on,
        sender_code=(settings.remitter_code or settings.consignor_code).zfill(10),
        count=len(payouts.ready),
        total=payouts.total,
        **RefundFile.fields_for(settings.account(), settings.holder),
    )
    RefundOrder.objects.bulk_create(
        (
            RefundOrder(file=file, refund=refund, **RefundOrder.fields_for(to.account(), to.holder))
            for refund, to in payouts.ready
        ),
        batch_size=1000,
    )
    refund_file(file)  # refuses, and so undoes all this, if something does not fit the format
    audit.record(gettext_noop("Made a refund file"), file, total=file.total)
    return file, payouts


def refund_file(file: RefundFile) -> bytes:
    """The same bytes every time, for as long as it would be right to send them."""
    if file.state != State.OPEN or file.orders.filter(dropped=True).exists():
        raise Refused(_("This file has been to the bank or was cancelled, and must not go again."))
    orders = [
        Order(order.account(), order.holder, order.refund.amount, str(order.refund_id))
        for order in file.orders.select_related("refund").order_by("pk")
    ]
    day = f"{file.pay_on:%m%d}"
    return exchange.write(
        Batch(TRANSFERS, file.sender_code, file.holder, day, file.account(), orders)
    )


@transaction.atomic
def confirm_paid(file: RefundFile, on: date) -> None:
    _take(file)
    if on < file.pay_on:
        raise Refused(_("The bank does not pay these until %s.") % file.pay_on)
    mark_refunds_paid(_unpaid(file), file.pay_on)
    _close(file, State.PAID)
    audit.record(gettext_noop("Confirmed a refund file as paid"), file)


@transaction.atomic
def cancel_file(file: RefundFile, reason: str) -> None:
    """For a file that the bank never had, or has agreed to drop. Its refunds await another."""
    _take(file)
    unpaid = _unpaid(file)
    mark_refunds_unsent(unpaid)
    file.orders.filter(refund__in=unpaid).update(dropped=True)
    _close(file, State.CANCELLED)
    audit.record(gettext_noop("Cancelled a refund file"), file, reason=reason)


@transaction.atomic
def note_returned(order: RefundOrder, reason: str) -> None:
    """The bank could not pay this one. It awaits the next file."""
    _take(order.file)
    if not RefundOrder.objects.filter(pk=order.pk, dropped=False).update(dropped=True):
        raise Refused(_("This refund has already been taken out of the file."))
    mark_refunds_unsent([order.refund_id])
    audit.record(gettext_noop("The bank returned a refund"), order.refund, reason=reason)


def _take(file: RefundFile) -> None:
    exchange.take_turn()
    file.refresh_from_db()
    if file.state != State.OPEN:
        raise Refused(_("This refund file has already been paid or cancelled."))


def _unpaid(file: RefundFile) -> list[int]:
    orders = file.orders.filter(dropped=False, refund__state=Refund.State.SENT)
    return list(orders.values_list("refund", flat=True))


def _close(file: RefundFile, state: State) -> None:
    file.state = state
    file.save(update_fields=["state"])
