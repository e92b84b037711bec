import pytest

from billing.documents.models import PostItem
from billing.models import Charge
from billing.receivables import daily, paper
from billing.receivables.models import Receipt
from billing.receivables.receipts import download_receipt, receiptable
from billing.receivables.reversals import reverse_payment
from common.errors import Refused
from contracts.models import TaxRate
from tests import factories as f
from tests.billing.receivables.books import correct, invoice, pay, text_of
from tests.factories import day

pytestmark = pytest.mark.django_db
ON = day("2026-11-01")


def paid(total=11_000, terms=f.LV, **fields):
    bill = invoice(f.contract(terms), total, **fields)
    pay(bill.contract, total, "2026-10-20")
    return bill


def fees():
    return list(Charge.objects.values_list("code", "amount"))


def in_the_post():
    return PostItem.objects.filter(dropped=False).count()


def test_only_money_really_received_on_a_settled_bill_is_receipted():
    contract = f.contract()
    invoice(contract, -1000, "2026-09")
    bill = invoice(contract, 11_000)
    pay(contract, 5000, "2026-10-20")
    with pytest.raises(Refused, match="settled"):
        download_receipt(bill, ON)
    pay(contract, 4560, "2026-10-21", fee=440)
    assert download_receipt(bill, ON).receipt.amount == 9560
    invoice(contract, -900, "2026-11")
    assert receiptable([invoice(contract, 900, "2026-12")]) == set()


def test_downloads_are_free_unstamped_and_marked_after_the_first():
    bill = paid(110_000)
    first, second, third = (download_receipt(bill, ON) for _ in range(3))
    assert "110,000円（うち消費税等10,000円）" in text_of(first)
    assert ("再発行" in text_of(first), "再発行" in text_of(second)) == (False, True)
    assert (second, first.receipt.needs_stamp, fees(), in_the_post()) == (third, False, [], 0)


@pytest.mark.parametrize(
    ("total", "fee", "stamp"),
    [(49_999, 160, False), (50_000, 360, False), (54_998, 360, False), (55_000, 360, True)],
)
def test_the_fee_goes_by_the_total_and_the_stamp_by_the_amount_before_tax(total, fee, stamp):
    assert paper.order_paper(paid(total), "receipt", ON).yen == fee
    assert (fees(), in_the_post()) == ([("receipt_fee", fee)], 1)
    assert Receipt.objects.get().document.context["stamp"] is stamp


def test_a_fee_is_charged_once_whatever_is_reissued_or_corrected():
    bill = paid()
    paper.order_paper(bill, "receipt", ON)
    with pytest.raises(Refused, match="already been ordered"):
        paper.order_paper(bill, "receipt", ON)
    paper.order_paper(bill, "receipt", ON, again=True)
    paper.order_paper(correct(bill, 9900, ON), "receipt", ON)
    *void, standing = Receipt.objects.order_by("pk")
    assert [receipt.void_on for receipt in void] == [ON, ON]
    assert (standing.amount, standing.document.context["replaces"]) == (9900, [*map(str, void)])
    assert (fees(), in_the_post()) == ([("receipt_fee", 160)], 1)


def test_a_standing_receipt_is_posted_once_paid_with_no_second_fee():
    bill = f.bill(f.contract(paper_receipt=True))
    assert daily.run(ON)["Paper receipts posted"] == 0
    pay(bill.contract, bill.total, "2026-10-20")
    assert [daily.run(ON)["Paper receipts posted"] for _ in range(2)] == [1, 0]
    paper.order_paper(bill, "receipt", ON, again=True)
    assert fees() == []


def test_a_reversal_voids_receipt_and_certificate_and_keeps_them_from_the_post():
    bill = paid(paper_receipt=True)
    daily.run(ON)
    paper.order_certificate(bill.contract, day("2026-10"), ON, ON)
    reverse_payment(bill.customer.payments.get(), "組戻し", ON)
    assert (Receipt.objects.filter(void_on=ON).count(), in_the_post()) == (2, 0)
    with pytest.raises(Refused, match="No payment was received"):
        paper.order_certificate(bill.contract, day("2026-10"), ON, ON)
    pay(bill.contract, bill.total, ON)
    assert daily.run(ON)["Paper receipts posted"] == 1


def test_a_certificates_fee_is_cash_on_delivery_and_on_no_bill():
    asked = paid().contract, day("2026-01"), ON, ON
    certificate = paper.order_certificate(*asked)
    with pytest.raises(Refused, match="already been ordered"):
        paper.order_certificate(*asked)
    assert (certificate.cash_on_delivery, certificate.amount, fees()) == (920, 11_000, [])
    assert "920円（税込）は、代金引換" in text_of(certificate.document)
    copy = paper.download_certificate(*asked).receipt
    assert (copy.cash_on_delivery, copy.reissue) == (0, True)


@pytest.mark.parametrize(
    ("terms", "standing", "charged"),
    [(f.CHUBU, False, [("paper_invoice_fee", 220)]), (f.CHUBU, True, []), (f.HV, False, [])],
)
def test_a_paper_invoice_costs_what_the_terms_say_once(terms, standing, charged):
    bill = f.bill(f.contract(terms, paper_invoice=standing))
    paper.order_paper(bill, "invoice", ON)
    with pytest.raises(Refused, match="already been ordered"):
        paper.order_paper(bill, "invoice", ON, again=True)
    assert fees() == charged


def test_a_fee_is_restated_when_the_tax_rate_changes():
    TaxRate.objects.create(valid_from=ON, percent=21)
    assert paper.quote(paid(), "receipt", ON).yen == 176
