import pytest

from billing.receivables import refunds
from billing.receivables.models import WriteOff
from billing.receivables.queries import balance
from billing.receivables.reports import trial_balance
from billing.receivables.verification import faults
from billing.receivables.write_offs import recover, reinstate, write_off
from common.errors import Refused
from tests import factories as f
from tests.billing.receivables.books import correct, debt, interest, invoice, pay, unpaid
from tests.factories import day

pytestmark = pytest.mark.django_db
LATER = day("2027-03-31")


@pytest.fixture
def contract():
    yield f.contract(f.HV)
    assert faults() == []


def closing():
    return {account: figures[3] for account, figures in trial_balance(day("2028-01")).items()}


def test_parts_of_a_write_off_reclaim_the_whole_of_the_tax(contract):
    owed = debt(invoice(contract, 1100))
    taxes = [write_off(owed, "破産", LATER, yen).tax for yen in (366, 367, 367)]
    assert taxes == [33, 33, 34]
    assert closing() == {"receivable": 0, "sales": -1000, "tax": 0, "bad_debts": 1000}
    with pytest.raises(Refused, match="Nothing is unpaid"):
        write_off(owed, "破産", LATER)


def test_a_payment_that_names_the_invoice_recovers_it_without_interest(contract):
    bill = invoice(contract, 110_000)
    write_off(debt(bill), "破産", LATER)
    pay(contract, 55_000, "2027-06-01", naming=bill)
    assert (closing()["recovered"], closing()["tax"]) == (-50_000, -5000)
    assert (balance(contract.customer_id), interest()) == (0, [])


def test_other_money_recovers_it_only_when_staff_say_so(contract):
    owed = debt(invoice(contract, 1100))
    write_off(owed, "破産", LATER)
    with pytest.raises(Refused, match="no credit"):
        recover(owed, LATER)
    pay(contract, 1500, "2027-06-01")
    assert balance(contract.customer_id) == -1500
    assert recover(owed, day("2027-06-02")) == 1100
    assert balance(contract.customer_id) == -400


def test_a_mistaken_write_off_is_undone(contract):
    bill = invoice(contract, 1100)
    write_off(debt(bill), "破産", LATER)
    reinstate(debt(bill), "別のお客さま", LATER)
    assert (unpaid(bill), closing()["bad_debts"]) == ([1100], 0)


@pytest.mark.parametrize(("total", "owed", "given_up"), [(880, 0, 580), (1320, 220, 800)])
def test_a_write_off_follows_a_correction_up_to_its_amount(contract, total, owed, given_up):
    bill = invoice(contract, 1100)
    pay(contract, 300, "2026-10-20")
    write_off(debt(bill), "破産", LATER)
    replacement = debt(correct(bill, total, LATER))
    assert (replacement.unpaid, replacement.written_off) == (owed, given_up)
    assert sum(WriteOff.objects.values_list("amount", flat=True)) == given_up


def test_correcting_a_negative_invoice_takes_its_credit_back_and_makes_nothing_late(contract):
    negative = invoice(contract, -300_000, "2026-09")
    october = invoice(contract, 400_000)
    assert unpaid(october) == [100_000]
    correct(negative, -200_000, LATER)
    assert (unpaid(october), interest()) == ([200_000], [])


def test_a_negative_invoice_that_was_refunded_and_then_corrected_is_owed_back(contract):
    negative = invoice(contract, -500)
    refund = refunds.refund_credit(contract.customer, day("2026-10-14"))
    refunds.mark_refunds_paid([refund.pk], day("2026-10-15"))
    correct(negative, -200, LATER)
    assert balance(contract.customer_id) == 300
