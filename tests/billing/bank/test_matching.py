import pytest

from billing.bank import daily
from billing.bank.models import Payer
from billing.bank.queries import customers_awaited
from billing.bank.transfers.debts import Part
from billing.bank.transfers.operations import confirm, ignore, parts_for, undo
from billing.receivables.models import Payment
from billing.receivables.payments import NewPayment, record_payments
from billing.receivables.queries import balance
from billing.receivables.verification import faults
from common.errors import Refused
from tests import factories
from tests.billing.bank.helpers import bank_settings, billed, correct, receive, unpaid
from tests.factories import day
from tests.formats.zengin.samples import Line, statement

pytestmark = pytest.mark.django_db

TARO = "ﾐﾎﾝ ﾀﾛｳ"
LATER = day("2026-11-30")


def suggested(transfer):
    return [suggestion.customer_id for suggestion in transfer.suggestions.all()]


def test_a_kana_name_with_the_amount_owed_is_matched():
    invoice = billed("かぶしきがいしゃ みほんしょうじ")
    [transfer] = receive(Line("ｶ)ﾐﾎﾝｼﾖｳｼﾞ", invoice.total))
    assert (transfer.state, transfer.evidence, unpaid(invoice)) == ("matched", "name", 0)
    assert Payment.objects.get().received_on == day("2026-10-20")


@pytest.mark.parametrize("difference", [-1000, 1000])
def test_a_payer_code_is_enough_for_a_part_or_an_overpayment(difference):
    invoice = billed()
    Payer.objects.create(customer=invoice.customer, code="777")
    receive(Line("ﾍﾞﾂｼﾞﾝ", invoice.total + difference, code="777"))
    assert balance(invoice.customer_id) == -difference


def test_a_customer_number_as_payer_code_needs_the_name_or_the_amount():
    invoice = billed(customer=factories.customer(code="C04321"))
    stranger, payer = receive(Line("ｱ", 1, code="4321"), Line("ｲ", invoice.total, code="4321"))
    assert (stranger.state, payer.state) == ("waiting", "matched")


@pytest.mark.parametrize("place", ["name", "edi", "bare digits"])
def test_an_invoice_number_pays_that_invoice_and_not_the_oldest(place):
    october = billed()
    november = factories.bill(october.contract, "2026-11")
    number, total = november.number, november.total
    lines = {
        "name": Line(f"{number} ﾍﾞﾂｼﾞﾝ", total, "2026-11-20"),
        "edi": Line("ﾍﾞﾂｼﾞﾝ", total, "2026-11-20", edi=number),
        "bare digits": Line(f"{number.replace('-', '')}ﾍﾞﾂｼﾞﾝ", total, "2026-11-20"),
    }
    receive(lines[place])
    assert (unpaid(october), unpaid(november)) == (october.total, 0)


def test_the_number_of_a_corrected_invoice_leads_to_its_replacement():
    original = billed("ミホン タロウ")
    replacement = correct(original, 300)
    receive(Line(TARO, original.total, "2026-10-23", edi=original.number))
    assert unpaid(replacement) == replacement.total - original.total


def test_a_mistyped_invoice_number_does_not_pay_a_strangers_bill():
    own, strangers = billed("ミホン タロウ"), billed("ベツノ ハナコ")
    [transfer] = receive(Line(TARO, own.total, edi=strangers.number))
    assert (transfer.state, transfer.doubt) == ("waiting", "several")
    assert set(suggested(transfer)) == {own.customer_id, strangers.customer_id}


def test_two_customers_with_one_name_are_left_to_a_person():
    other, payer = billed("ミホン タロウ", wh=300), billed("みほんたろう")
    [transfer] = receive(Line(TARO, payer.total))
    assert (transfer.state, transfer.doubt) == ("waiting", "several")
    assert suggested(transfer) == [payer.customer_id, other.customer_id]
    assert customers_awaited(LATER) == {payer.customer_id}
    assert customers_awaited(day("2026-10-19")) == set()


def test_a_remembered_name_does_not_take_a_namesakes_money():
    known, namesake = billed("ミホン タロウ", wh=300), billed("ミホン タロウ")
    Payer.objects.create(customer=known.customer, name=TARO)
    theirs, own = receive(Line(TARO, namesake.total), Line(TARO, known.total))
    assert (theirs.state, own.state) == ("waiting", "matched")


def test_a_name_with_another_amount_waits_and_holds_back_reminders():
    invoice = billed("ミホン タロウ")
    [transfer] = receive(Line(TARO, 3000))
    assert (transfer.doubt, customers_awaited(LATER)) == ("amount", {invoice.customer_id})
    confirm(transfer, parts_for(transfer, invoice.customer_id))
    assert (unpaid(invoice), customers_awaited(LATER)) == (invoice.total - 3000, set())
    with pytest.raises(Refused, match="Matched"):
        confirm(transfer, parts_for(transfer, invoice.customer_id))


def test_a_relatives_name_is_suggested_and_once_confirmed_is_remembered():
    same_amount, invoice = billed("ベツノ ジロウ"), billed("ミホ ケンイチロウ")
    [transfer] = receive(Line("ﾐﾎ ﾊﾅｺ", invoice.total))
    assert suggested(transfer) == [invoice.customer_id, same_amount.customer_id]
    assert customers_awaited(LATER) == {invoice.customer_id}

    confirm(transfer, parts_for(transfer, invoice.customer_id))
    [later] = receive(Line("ﾐﾎﾊﾅｺ", 500, "2026-11-20"))
    assert (later.evidence, balance(invoice.customer_id)) == ("known_name", -500)


def test_a_misspelt_name_is_suggested_but_alone_holds_back_no_reminder():
    invoice = billed("ミホンショウジ")
    [transfer] = receive(Line("ﾐﾎﾝｼﾖｳｶｲ(ｶ", 10))
    assert (suggested(transfer), customers_awaited(LATER)) == ([invoice.customer_id], set())


def test_one_payment_settles_several_contracts():
    first = billed("ミホン タロウ")
    second = billed(customer=first.customer, wh=300)
    receive(Line(TARO, first.total + second.total))
    assert (unpaid(first), unpaid(second)) == (0, 0)


@pytest.mark.parametrize(("short", "left"), [(880, 0), (881, 881)])
def test_a_deducted_fee_is_borne_within_the_tolerance(short, left):
    bank_settings(fee_tolerance=880)
    invoice = billed("ミホン タロウ")
    receive(Line(TARO, invoice.total - short, edi=invoice.number))
    payment = Payment.objects.get()
    assert (unpaid(invoice), payment.received) == (left, invoice.total - short)


def test_a_fee_is_not_borne_twice_for_one_debt():
    bank_settings(fee_tolerance=880)
    invoice = billed()
    Payer.objects.create(customer=invoice.customer, name=TARO)
    receive(*[Line(TARO, invoice.total - 440)] * 2)
    assert [payment.fee for payment in Payment.objects.order_by("pk")] == [440, 0]


def test_a_transfer_is_split_between_customers_to_the_yen():
    bank_settings(fee_tolerance=880)
    first, second = billed(), billed(wh=300)
    [transfer] = receive(Line("ｶ)ｵﾔｶﾞｲｼﾔ", first.total + second.total - 440))
    parts = [Part(first.customer_id, first.total), Part(second.customer_id, second.total)]
    for wrong in (
        parts[:1],
        [*parts, Part(first.customer_id, 441)],
        [*parts, parts[0]._replace(amount=0)],
    ):
        with pytest.raises(Refused):
            confirm(transfer, wrong)
    confirm(transfer, parts)
    assert (unpaid(first), unpaid(second)) == (0, 0)
    assert sum(payment.received for payment in Payment.objects.all()) == transfer.amount
    assert faults() == []


def test_a_wrong_match_is_undone_forgotten_and_made_again():
    wrong, right = billed(), billed()
    [transfer] = receive(Line(TARO, right.total))
    confirm(transfer, parts_for(transfer, wrong.customer_id))
    undo(transfer, "wrong customer", LATER)
    assert (unpaid(wrong), Payer.objects.count()) == (wrong.total, 0)
    assert right.customer_id in suggested(transfer)
    confirm(transfer, parts_for(transfer, right.customer_id))
    assert (unpaid(right), faults()) == (0, [])


def test_an_undone_match_is_not_made_again_unasked():
    invoice = billed("ミホン タロウ")
    [transfer] = receive(Line(TARO, invoice.total))
    undo(transfer, "a namesake who is no customer", LATER)
    assert sum(daily.run(LATER).values()) == 0
    ignore([transfer], "sent back")
    assert customers_awaited(LATER) == set()


def test_the_daily_run_matches_what_was_paid_before_its_invoice():
    total = billed().total
    receive(Line(TARO, total))
    invoice = billed("ミホン タロウ")
    assert sum(daily.run(LATER).values()) == 1
    assert unpaid(invoice) == 0


def test_a_payment_that_staff_already_entered_is_not_recorded_twice():
    invoice = billed()
    Payer.objects.create(customer=invoice.customer, name=TARO)
    record_payments([NewPayment("by hand", invoice.customer_id, day("2026-10-20"), invoice.total)])
    [transfer] = receive(Line(TARO, invoice.total))
    assert (transfer.doubt, balance(invoice.customer_id)) == ("recorded", 0)


@pytest.mark.parametrize("fields", [{"category": "12"}, {"uncleared": 1}])
def test_a_cheque_is_left_to_a_person(fields):
    invoice = billed("ミホン タロウ")
    [transfer] = receive(Line(TARO, invoice.total, **fields), make=statement)
    assert (transfer.doubt, suggested(transfer)) == ("not_a_transfer", [invoice.customer_id])
