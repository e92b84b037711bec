import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.close.charges import invoice_charges
from billing.collections import pauses
from billing.collections.models import Notice, OverduePolicy
from billing.documents.models import Mail, PostItem
from billing.models import Charge
from contracts.models import TaxRate
from tests import factories as f
from tests.billing.collections.arrears import NOTIFIED, REMINDED, debtor, mail_about, run, sent
from tests.billing.receivables.books import correct, invoice, pay

pytestmark = pytest.mark.django_db


def fees():
    return list(Charge.objects.filter(code="reminder_fee").values_list("amount", flat=True))


def test_an_invoice_is_reminded_once_when_five_days_overdue():
    contract = debtor()
    assert run("2026-10-31") == {}
    assert run("2026-11-01") == {"Reminders sent": 1}
    assert run("2026-11-01", "2026-11-02") == {}
    assert sent(contract) == [("reminder", "2026-11-01")]
    assert Mail.objects.count() == 1


def test_each_invoice_has_its_own_reminder_for_what_is_left():
    contract = debtor()
    invoice(contract, 7000, "2026-11")
    pay(contract, 4000, "2026-10-27")
    run("2026-12-02")
    first, second = Notice.objects.order_by("pk")
    assert (first.amount, second.amount) == (6000, 7000)
    assert "2026年10月分　6,000円（支払期日 2026年10月27日）" in mail_about(first).body


def test_a_paid_invoice_is_not_reminded():
    pay(debtor(), 10_000, "2026-10-31")
    assert run(REMINDED) == {}


def test_a_replacement_starts_afresh_from_its_own_due_date():
    contract = f.contract()
    original = invoice(contract, 10_000)
    run(REMINDED)
    correct(original, 9000, "2026-11-10")  # due on the 24th
    assert run(NOTIFIED, "2026-11-28") == {}
    run("2026-11-29")
    assert sent(contract) == [("reminder", REMINDED), ("reminder", "2026-11-29")]


def test_a_customer_without_email_is_reminded_by_post():
    debtor(customer=f.customer(email=""))
    run(REMINDED)
    assert PostItem.objects.get().document == Notice.objects.get().document
    assert not Mail.objects.exists()


def test_the_fee_goes_on_the_next_bill_once():
    contract = debtor(f.CHUBU)
    debtor(f.LV)
    run(REMINDED, REMINDED, "2026-11-02")
    assert fees() == [220]
    lines = f.bill(contract, "2026-11").lines
    assert [line["amount"] for line in lines if line["code"] == "reminder_fee"] == ["220"]


def test_the_fee_can_be_switched_off():
    OverduePolicy(reminder_fee=False).save()
    debtor(f.CHUBU)
    assert run(REMINDED) == {"Reminders sent": 1}
    assert fees() == []


def test_the_fee_follows_a_change_of_tax_rate():
    TaxRate.objects.create(valid_from=f.day("2026-11-01"), percent=12, restates_prices=True)
    debtor(f.CHUBU)
    run(REMINDED)
    assert fees() == [224]


def test_an_invoice_for_the_fee_breeds_no_further_fee():
    contract = debtor(f.CHUBU, end="2026-10-10", end_reason="retailer")
    run(REMINDED)
    invoice_charges([Charge.objects.get().pk], f.day(REMINDED))
    run("2026-12-10")
    assert sent(contract) == [("reminder", REMINDED), ("reminder", "2026-12-10")]
    assert fees() == [220]


def test_the_queries_do_not_grow_with_the_customers():
    def queries_for(customers):
        contracts = [debtor(f.CHUBU) for _ in range(customers)]
        with CaptureQueriesContext(connection) as queries:
            assert run(REMINDED, NOTIFIED) == {"Notices sent": customers}
        for contract in contracts:
            pay(contract, 10_000, "2026-11-18")
        return len(queries)

    assert queries_for(1) == queries_for(6)


def test_a_promise_holds_through_the_day_promised():
    contract = debtor()
    pauses.pause(contract.customer, "promise", f.day("2026-10-30"), last_day=f.day("2026-11-05"))
    assert run(REMINDED, "2026-11-05") == {}
    assert run("2026-11-06") == {"Reminders sent": 1}
