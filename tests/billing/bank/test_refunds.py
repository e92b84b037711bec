import pytest
from django.db import IntegrityError, transaction

from billing.bank.models import RefundAccount, RefundOrder
from billing.bank.refunds import cancel_file, confirm_paid, note_returned, refund_file, send_refunds
from common.errors import Refused
from formats.zengin import Account, read_batches
from tests import factories
from tests.billing.bank.helpers import approved_refund, bank_settings, mandate, saved
from tests.factories import day

pytestmark = pytest.mark.django_db


def send():
    bank_settings()
    return send_refunds(day("2026-10-23"), day("2026-10-21"))


def state(refund):
    refund.refresh_from_db()
    return refund.state


def test_refunds_go_to_the_account_given_or_else_the_mandates():
    given, by_mandate, lacking = approved_refund(100), approved_refund(200), approved_refund(300)
    mandate(given.customer)
    yucho = {"yucho_symbol": "14030", "yucho_number": "12345671"}
    saved(RefundAccount(customer=given.customer, holder="ベツ", **yucho))
    debited = mandate(by_mandate.customer)
    file, payouts = send()

    [batch] = read_batches(refund_file(file))
    assert (batch.type, batch.day, payouts.without_account) == ("21", "1023", [lacking])
    assert [(order.account, order.amount) for order in batch.orders] == [
        (Account("9900", "408", "1", "1234567"), 100),
        (debited.account(), 200),
    ]


def test_no_account_is_guessed_among_several():
    refund = approved_refund(100)
    mandate(refund.customer)
    mandate(refund.customer, contract=factories.contract(customer=refund.customer))
    assert send()[1].without_account == [refund]


def test_a_refund_is_sent_exactly_once():
    refund = approved_refund(100)
    mandate(refund.customer)
    file, _ = send()
    assert (send()[0], state(refund)) == (None, "sent")
    twin = RefundOrder.objects.get()
    twin.pk = None
    with pytest.raises(IntegrityError), transaction.atomic():
        twin.save()

    with pytest.raises(Refused, match="until 2026-10-23"):
        confirm_paid(file, day("2026-10-22"))
    confirm_paid(file, day("2026-10-26"))
    assert (state(refund), refund.closed_on) == ("paid", day("2026-10-23"))
    with pytest.raises(Refused):
        refund_file(file)
    with pytest.raises(Refused):
        cancel_file(file, "too late")


def test_what_is_cancelled_or_returned_goes_into_the_next_file():
    returned, good = approved_refund(100), approved_refund(200)
    mandate(returned.customer), mandate(good.customer)
    cancel_file(send()[0], "wrong day")
    file, _ = send()
    note_returned(file.orders.get(refund=returned), "no such account")
    confirm_paid(file, day("2026-10-23"))
    assert (state(returned), state(good), send()[0].total) == ("awaiting", "paid", 100)
