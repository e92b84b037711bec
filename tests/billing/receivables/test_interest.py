"""A bill of 401,500 yen has a base of 365,000, so at 10% a year a day costs 100 yen."""

import pytest

from billing.close.charges import cancel_charge_invoice, invoice_charges
from billing.models import Charge
from billing.receivables.charges import waive_charge
from billing.receivables.queries import balance
from billing.receivables.reversals import reverse_payment
from common.errors import Refused
from tests import factories as f
from tests.billing.receivables.books import correct, interest, invoice, pay, unpaid
from tests.factories import day

pytestmark = pytest.mark.django_db
TOTAL = 401_500


@pytest.fixture
def contract():
    return f.contract(f.HV)


@pytest.fixture
def bill(contract):
    return invoice(contract, TOTAL)


def bill_the_interest(on):
    return invoice_charges(list(Charge.objects.values_list("pk", flat=True)), day(on))[0]


def test_each_late_part_bears_its_own_days(contract, bill):
    pay(contract, TOTAL // 2, "2026-10-27")
    pay(contract, TOTAL // 4, "2026-10-31")
    pay(contract, TOTAL // 4, "2026-11-08")
    assert interest() == [100, 300]
    assert Charge.objects.last().working == (
        "365,000円 × 100,375/401,500 × 10% × 12/365日（10/28～11/8）"
    )


def test_credit_that_was_there_in_time_bears_none(contract):
    pay(contract, TOTAL, "2026-10-01")
    assert unpaid(invoice(contract, TOTAL)) == [0]
    assert interest() == []


def test_an_earlier_payment_that_turns_up_takes_its_place(contract, bill):
    pay(contract, TOTAL, "2026-11-06")
    assert interest() == [1000]
    pay(contract, TOTAL // 2, "2026-10-29")
    assert sorted(interest()) == [100, 500]
    assert balance(contract.customer_id) == -TOTAL // 2


def test_a_reversal_withdraws_unbilled_interest(contract, bill):
    reverse_payment(pay(contract, TOTAL, "2026-11-06"), "不渡り", day("2026-11-07"))
    assert interest() == []


def test_billed_interest_is_credited_so_no_day_is_charged_twice(contract, bill):
    bounced = pay(contract, TOTAL, "2026-11-06")
    bill_the_interest("2026-11-07")
    reverse_payment(bounced, "不渡り", day("2026-11-08"))
    pay(contract, TOTAL, "2026-11-16")
    assert interest() == [1000, -1000, 2000]


def test_a_correction_keeps_the_interest_and_raises_no_more(contract, bill):
    november = invoice(contract, TOTAL, "2026-11")
    payment = pay(contract, TOTAL, "2026-12-06")
    replacement = correct(bill, TOTAL // 2, "2026-12-10")
    assert unpaid(replacement, november) == [0, TOTAL // 2]
    assert interest() == [4000]
    reverse_payment(payment, "誤入金", day("2026-12-11"))
    assert interest() == []


def test_an_earlier_payment_puts_right_the_interest_of_a_corrected_bill(contract, bill):
    pay(contract, TOTAL, "2026-11-06")
    correct(bill, TOTAL, "2026-11-10")
    pay(contract, TOTAL // 2, "2026-10-20")
    assert interest() == [500]


def test_waiving_needs_a_reason_and_outlives_a_recalculation(contract, bill):
    pay(contract, TOTAL, "2026-11-06")
    with pytest.raises(Refused, match="reason"):
        waive_charge(Charge.objects.get(), " ", day("2026-11-07"))
    waive_charge(Charge.objects.get(), "初回のため", day("2026-11-07"))
    pay(contract, TOTAL // 2, "2026-10-20")
    assert interest() == []


def test_waiving_billed_interest_credits_it_once(contract, bill):
    pay(contract, TOTAL, "2026-11-06")
    charge, carrier = Charge.objects.get(), bill_the_interest("2026-11-07")
    waive_charge(charge, "当社の案内の誤り", day("2026-11-08"))
    with pytest.raises(Refused, match="already been waived"):
        waive_charge(charge, "当社の案内の誤り", day("2026-11-08"))
    assert interest() == [1000, -1000]
    cancel_charge_invoice(carrier, "取消", day("2026-11-09"))
    assert interest() == []
