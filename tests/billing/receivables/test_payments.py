import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.receivables import refunds
from billing.receivables.invoices import bring_due_forward
from billing.receivables.models import Entry, Payment, Receivable, Refund
from billing.receivables.payments import NewPayment, record_payments
from billing.receivables.queries import balance
from billing.receivables.reversals import reverse_payment
from common.errors import Refused
from tests import factories as f
from tests.billing.receivables.books import correct, debt, invoice, pay, unpaid
from tests.factories import day

pytestmark = pytest.mark.django_db


def two_bills(terms=f.HV):
    contract = f.contract(terms)
    return contract, invoice(contract, 1000, "2026-09"), invoice(contract, 2000, "2026-10")


def test_the_oldest_is_settled_first_and_the_rest_is_credit_for_the_next():
    contract, september, october = two_bills()
    pay(contract, 1500, "2026-10-20")
    assert unpaid(september, october) == [0, 1500]
    pay(contract, 1800, "2026-10-21")
    assert balance(contract.customer_id) == -300
    assert unpaid(invoice(contract, 1000, "2026-11")) == [700]


@pytest.mark.parametrize(("terms", "left"), [(f.HV, [1000, 0]), (f.CHUBU, [0, 1000])])
def test_a_named_invoice_comes_first_where_the_terms_allow(terms, left):
    contract, september, october = two_bills(terms)
    pay(contract, 2000, "2026-10-20", naming=october)
    assert unpaid(september, october) == left


def test_naming_a_superseded_invoice_means_its_last_replacement():
    contract, september, october = two_bills()
    last = correct(correct(october, 2100, "2026-10-15"), 2200, "2026-10-16")
    pay(contract, 2000, "2026-10-20", naming=october)
    assert unpaid(september, last) == [1000, 200]


def test_a_reference_is_recorded_once_and_cannot_mean_another_payment():
    contract = f.contract()
    row = NewPayment("A-1", contract.customer_id, day("2026-10-20"), 500)
    assert record_payments([row, row]).new == 1
    assert record_payments([row]).new == 0
    with pytest.raises(Refused, match="belongs to another payment"):
        record_payments([row._replace(reference="A-2"), row._replace(amount=501)])
    assert balance(contract.customer_id) == -500


@pytest.mark.parametrize(
    "change", [{"amount": 0}, {"fee": -1}, {"reference": "invoice/1"}, {"method": "deposit"}]
)
def test_what_is_no_payment_is_refused(change):
    row = NewPayment("A-1", f.customer().pk, day("2026-10-20"), 500)
    with pytest.raises(Refused):
        record_payments([row._replace(**change)])


def test_another_customers_invoice_cannot_be_named():
    with pytest.raises(Refused, match="not one of that customer's"):
        pay(f.contract(), 100, "2026-10-20", naming=invoice(f.contract(), 100))


def test_an_absorbed_bank_fee_settles_the_invoice_and_is_an_expense():
    contract = f.contract()
    bill = invoice(contract, 10_000)
    pay(contract, 9560, "2026-10-20", fee=440)
    assert unpaid(bill) == [0]
    assert Entry.objects.get(debit="bank").amount == 9560
    assert Entry.objects.get(debit="bank_fees").amount == 440


def test_many_payments_take_no_more_queries_than_a_few():
    def queries(count):
        bills = [invoice(f.contract(f.HV), 110_000) for _ in range(count)]
        rows = [NewPayment(b.number, b.customer_id, day("2026-11-20"), b.total) for b in bills]
        with CaptureQueriesContext(connection) as captured:
            record_payments(rows)
        return len(captured)

    assert queries(12) == queries(2)


def test_after_a_reversal_later_payments_move_up():
    contract, september, october = two_bills()
    first = pay(contract, 1000, "2026-09-20")
    pay(contract, 2000, "2026-10-20")
    reverse_payment(first, "組戻し", day("2026-10-22"))
    assert unpaid(september, october) == [0, 1000]
    with pytest.raises(Refused, match="already reversed"):
        reverse_payment(first, "組戻し", day("2026-10-23"))


def test_a_refund_takes_credit_once_and_cancelling_gives_it_back():
    contract = f.contract()
    pay(contract, 700, "2026-10-01")
    with pytest.raises(Refused, match="from 1 to 700"):
        refunds.refund_credit(contract.customer, day("2026-10-02"), 701)
    refund = refunds.refund_credit(contract.customer, day("2026-10-02"))
    bill = invoice(contract, 1000)
    assert unpaid(bill) == [1000]
    refunds.cancel_refund(refund, "", day("2026-10-14"))
    assert unpaid(bill) == [300]
    with pytest.raises(Refused, match="Cancelled"):
        refunds.mark_refunds_paid([refund.pk], day("2026-10-15"))


def test_a_refund_in_a_bank_file_goes_into_no_other_and_is_not_cancelled():
    contract = f.contract()
    pay(contract, 700, "2026-10-01")
    refund = refunds.refund_credit(contract.customer, day("2026-10-02"))
    refunds.mark_refunds_sent([refund.pk])
    with pytest.raises(Refused):
        refunds.mark_refunds_sent([refund.pk])
    with pytest.raises(Refused):
        refunds.cancel_refund(refund, "", day("2026-10-03"))


@pytest.mark.parametrize(("paid_out", "owed"), [(False, 1000), (True, 1500)])
def test_reversing_a_refunded_payment_stops_the_refund_or_claims_it_back(paid_out, owed):
    contract = f.contract()
    invoice(contract, 1000)
    payment = pay(contract, 1500, "2026-10-20")
    refund = refunds.refund_credit(contract.customer, day("2026-10-21"))
    if paid_out:
        refunds.mark_refunds_paid([refund.pk], day("2026-10-21"))
    reverse_payment(payment, "誤入金", day("2026-10-22"))
    assert balance(contract.customer_id) == owed
    assert Refund.objects.get().state == ("paid" if paid_out else "cancelled")


def test_a_due_date_only_comes_forward():
    _, september, october = two_bills()
    assert bring_due_forward({debt(b).pk: day("2026-10-20") for b in (september, october)}) == 1
    assert [debt(september).due, debt(october).due] == [day("2026-09-27"), day("2026-10-20")]


@pytest.mark.parametrize("model", [Entry, Payment, Receivable])
def test_the_database_keeps_the_books_from_being_rewritten(model):
    contract, *_ = two_bills()
    pay(contract, 500, "2026-10-20")
    with pytest.raises(IntegrityError, match="final"), transaction.atomic():
        model.objects.update(amount=99_999)
    with pytest.raises(IntegrityError, match="final"), connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {model._meta.db_table}")
