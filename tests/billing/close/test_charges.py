import pytest

from billing.close.charges import cancel_charge_invoice, invoice_charges, invoice_leftover_charges
from billing.models import Charge, Invoice
from billing.receivables.deposits.history import record_deposit
from common.errors import Refused
from tests import factories as f
from tests.billing.receivables.books import invoice as issued
from tests.billing.receivables.books import pay
from tests.factories import day

pytestmark = pytest.mark.django_db

ON = day("2026-10-13")


def test_charges_get_an_invoice_of_their_own_once():
    contract = f.contract()
    ids = [f.charge(contract, 300, taxed=False).pk, f.charge(contract, 1100).pk]
    (invoice,) = invoice_charges(ids, ON)
    assert (invoice.total, invoice.tax, invoice.due) == (1400, 100, day("2026-10-27"))
    assert invoice_charges(ids, ON) == []
    assert f.bill(contract).total == 13_934


def test_leftovers_wait_for_the_final_bill():
    ended, running = f.contract(end="2026-10-05"), f.contract()
    for contract in (ended, running):
        f.charge(contract, billable_from=day("2026-10-20"))
    assert invoice_leftover_charges(ON) == 0
    f.bill(ended)
    assert invoice_leftover_charges(ON) == 1
    assert Charge.objects.waiting().get().contract == running


def _reminded_after_the_end():
    contract = f.contract(f.CHUBU, end="2026-10-05")
    issued(contract, 110_000)
    f.charge(contract, 220, code="reminder_fee")
    return contract


def test_a_last_reminder_fee_waits_to_share_the_invoice_of_the_interest():
    contract, on = _reminded_after_the_end(), day("2026-12-21")
    assert invoice_leftover_charges(on) == 0
    pay(contract, 10_000, "2026-12-18")
    assert invoice_leftover_charges(on) == 1
    lines = Invoice.objects.get(monthly=False).lines
    assert [line["code"] for line in lines] == ["reminder_fee", "late_interest"]


def test_a_last_reminder_fee_is_invoiced_alone_when_no_interest_follows():
    pay(_reminded_after_the_end(), 110_000, "2026-10-27")
    assert invoice_leftover_charges(day("2026-12-21")) == 1


def test_a_last_reminder_fee_does_not_hold_up_a_deposit():
    record_deposit(_reminded_after_the_end(), 500_000, day("2026-04-01"))
    assert invoice_leftover_charges(day("2026-12-21")) == 1


def test_an_invoice_of_charges_can_be_cancelled_once():
    (invoice,) = invoice_charges([f.charge(f.contract(), 1100).pk], ON)
    note = cancel_charge_invoice(invoice, "誤登録", ON)
    assert (note.total, Charge.objects.get().waived_because) == (-1100, "誤登録")
    assert Invoice.objects.get(pk=invoice.pk).receivable.unpaid == 0
    with pytest.raises(Refused):
        cancel_charge_invoice(invoice, "誤登録", ON)


def test_a_credit_larger_than_the_bill_settles_the_next():
    contract = f.contract()
    f.charge(contract, -15_000)
    assert f.bill(contract).total == -1066
    assert f.bill(contract, "2026-12").receivable.unpaid == 13_934 - 1066
