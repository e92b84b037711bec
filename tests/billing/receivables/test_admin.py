from datetime import timedelta
from uuid import uuid4

import pytest
from django.apps import apps
from django.contrib import admin
from django.utils import timezone

from billing.access.operations import create_staff
from billing.models import Charge
from billing.receivables.admin import debts, deposits, ledger, payments, receipts, reports
from billing.receivables.deposits.history import record_deposit
from billing.receivables.models import Deposit, Payment, Receipt, Refund
from billing.receivables.queries import balance
from billing.receivables.receipts import download_receipt
from billing.receivables.refunds import refund_credit
from billing.receivables.verification import faults
from billing.receivables.write_offs import write_off
from common.staff import list_url, record_url
from formats.months import month_of
from tests import factories as f
from tests.billing.receivables.books import debt, interest, invoice, pay, unpaid

pytestmark = pytest.mark.django_db


def ago(days):
    return timezone.localdate() - timedelta(days=days)


@pytest.fixture
def manager(client):
    client.force_login(create_staff("aoki", "billing manager"))
    return client


@pytest.fixture
def bill():
    return invoice(f.contract(f.HV, start=ago(400)), 401_500, month_of(ago(100)))


def confirm(client, operation, record, **data):
    """Go through the form and the preview, which must change nothing."""
    url = operation.url(record.pk)
    assert client.get(url).status_code == 200
    before = Payment.objects.count(), Refund.objects.count(), Charge.objects.count()
    preview = client.post(url, data)
    assert preview.context["confirming"]
    assert before == (Payment.objects.count(), Refund.objects.count(), Charge.objects.count())
    return preview.text, client.post(url, data | {"_token": uuid4()})


def test_a_late_payment_is_previewed_recorded_waived_and_reversed(manager, bill):
    entered = {"received_on": ago(0), "amount": 401_500, "method": "transfer", "reference": "M1"}
    preview, _ = confirm(manager, payments.RecordPayment, bill.customer, **entered)
    assert "延滞利息" in preview
    assert unpaid(bill) == [0]
    confirm(manager, debts.WaiveCharge, Charge.objects.get(), reason="初回")
    assert interest() == []
    confirm(manager, payments.ReversePayment, Payment.objects.get(), reason="誤り")
    assert unpaid(bill) == [401_500]


def test_a_card_number_is_not_shown_back(manager, bill):
    page = manager.post(payments.RecordPayment.url(bill.customer_id), {"reference": "4" + "1" * 15})
    assert "looks like a card number" in page.text
    assert "1" * 15 not in page.text


def test_a_debt_is_written_off_recovered_and_the_rest_refunded(manager, bill):
    confirm(manager, debts.WriteOffDebt, debt(bill), reason="破産", amount=401_500)
    pay(bill.contract, 402_000, ago(1))
    confirm(manager, debts.RecoverDebt, debt(bill))
    confirm(manager, payments.RefundCredit, bill.customer, reason="過入金", amount=500)
    confirm(manager, payments.MarkRefundPaid, Refund.objects.get(), on=ago(0))
    assert (Refund.objects.get().state, balance(bill.customer_id), faults()) == ("paid", 0, [])


def test_a_deposit_from_request_to_return(manager, bill):
    asked = {"amount": 900_000, "expected_bill": 401_500, "due": ago(-7), "reason": "遅延"}
    confirm(manager, deposits.RequestDeposit, bill.contract, **asked)
    deposit = Deposit.objects.get()
    confirm(manager, deposits.ReceiveDeposit, deposit, on=ago(0))
    confirm(manager, deposits.HoldDepositAgain, deposit)
    confirm(manager, deposits.SetOffDeposit, deposit)
    confirm(manager, deposits.ReturnDeposit, deposit)
    assert (unpaid(bill), Refund.objects.get().amount) == ([0], 498_500)


def test_documents_download_and_go_to_the_post(manager, bill):
    pay(bill.contract, bill.total, ago(5))
    period = {"first_day": ago(200), "last_day": ago(0)}
    for response in (
        confirm(manager, receipts.DownloadReceipt, bill)[1],
        confirm(manager, receipts.IssueCertificate, bill.contract, **period)[1],
        manager.post(ledger.StatementPdf.url(bill.customer_id), period | {"_token": uuid4()}),
    ):
        assert b"".join(response.streaming_content).startswith(b"%PDF")
    confirm(manager, receipts.PostReceipt, bill)
    assert Receipt.objects.get(paper=True).needs_stamp


@pytest.mark.parametrize(
    "operation",
    [debts.WriteOffDebt, payments.ReversePayment, payments.RefundCredit, deposits.ReturnDeposit],
)
def test_a_clerk_cannot_give_money_away(client, operation):
    client.force_login(create_staff("baba", "clerk"))
    assert client.post(operation.url(1), {"_token": uuid4()}).status_code == 403


def test_every_list_record_and_report_opens(manager, bill):
    write_off(debt(bill), "端数", ago(10), 500)
    pay(bill.contract, 500_000, ago(5))
    refund_credit(bill.customer, ago(4))
    record_deposit(bill.contract, 1000, ago(3))
    download_receipt(bill, ago(2))
    models = filter(admin.site.is_registered, apps.get_app_config("receivables").get_models())
    for model in models:
        for url in (list_url(model, q=bill.customer.code), record_url(model.objects.first())):
            assert bill.customer.code in manager.get(url).text
    assert "401,500" in manager.get(reports.Ageing.url(on=ago(20))).text
    assert "36,500" in manager.get(reports.Sales.url(month=f"{bill.issued:%Y-%m}")).text
    assert "500,000" in manager.get(ledger.Statement.url(bill.customer_id)).text
