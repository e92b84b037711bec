from io import BytesIO
from zipfile import ZipFile

import pytest
from django.utils import timezone
from pypdf import PdfReader

from billing.documents import files
from billing.documents.errors import DocumentError
from billing.documents.models import PostItem
from billing.models import Charge, Invoice
from billing.receivables.models import Receipt
from billing.receivables.write_offs import write_off
from tests import factories as f
from tests.billing.collections import arrears
from tests.billing.portal.customers import pay, signed_in, url, words

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _today_is_20_october(monkeypatch):
    real = timezone.localdate
    monkeypatch.setattr(
        timezone, "localdate", lambda at=None: real(at) if at else f.day("2026-10-20")
    )


def test_home_says_what_is_owed_and_by_when():
    contract = f.contract()
    september, october = f.bill(contract, "2026-09"), f.bill(contract)
    pay(september, 1000)
    late = september.total - 1000
    page = words(signed_in(contract.customer).get(url("home")))
    assert f"お支払いいただく金額 {late + october.total:,}円" in page
    assert f"2026年9月28日（月） 期限超過{late:,}円" in page
    assert f"2026年10月27日（火）{october.total:,}円" in page
    assert f"{late:,}円がお支払期限を過ぎています" in page


def test_home_shows_credit_and_payments_are_listed():
    bill = f.bill(f.contract())
    pay(bill, bill.total + 500)
    client = signed_in(bill.customer)
    page = words(client.get(url("home")))
    assert "お支払いいただく料金はありません" in page
    assert "お預かりしている500円" in page
    assert f"銀行振込{bill.total + 500:,}円" in words(client.get(url("payments")))


def test_home_warns_of_a_notice_and_leads_to_it():
    notice = arrears.notified(f.HV)
    client = signed_in(notice.customer)
    assert "2026年11月22日以降" in words(client.get(url("home")))
    assert notice.document.title in words(client.get(url("documents")))
    assert client.get(url("document", notice.document_id)).getvalue().startswith(b"%PDF")


def test_a_debt_written_off_is_not_called_paid():
    bill = f.bill(f.contract())
    write_off(bill.receivable, "gone", f.day("2026-10-20"))
    assert "お支払い済み" not in words(signed_in(bill.customer).get(url("invoices")))


@pytest.mark.parametrize("terms", [f.LV, f.HV, f.CHUBU])
def test_a_bill_shows_every_lines_working_and_clause(terms):
    bill = f.bill(f.contract(terms))
    response = signed_in(bill.customer).get(url("invoice", bill.number))
    for line in bill.lines:
        assert " ".join(f"{line['working']}約款 {line['clause']}".split()) in words(response)
    assert sum(section.amount for section in response.context["sections"]) == bill.total


def test_a_bill_stands_beside_last_month_and_last_year():
    contract = f.contract()
    last_year, last_month = f.bill(contract, "2025-10", wh=300), f.bill(contract, "2026-09", wh=200)
    bill = f.bill(contract)
    page = words(signed_in(contract.customer).get(url("invoice", bill.number)))
    assert f"前月より{bill.total - last_month.total:,}円高くなりました。" in page
    assert "ご使用量は62 kWh増えました。ご使用日数は1日少なくなっています。" in page
    assert "理由は「電力量料金」" in page
    assert f"前年同月 {last_year.total:,}円今回は −{last_year.total - bill.total:,}円" in page


def test_a_corrected_bill_leads_to_its_credit_note_and_replacement():
    original = f.bill(contract := f.contract())
    f.make_ready(contract, "2026-10", wh=300)
    f.rebill("2026-10-15")
    client = signed_in(contract.customer)
    page = client.get(url("invoice", original.number))
    assert "お支払いは不要です" in words(page)
    for other in original.corrections.all():
        assert url("invoice", other.number) in page.content.decode()
        assert "元のご請求" in words(client.get(url("invoice", other.number)))
        pdf = client.get(url("invoice_pdf", other.number)).getvalue()
        assert other.number in PdfReader(BytesIO(pdf)).pages[0].extract_text()
    assert client.get(url("order", original.number, "invoice")).status_code == 404


def test_a_months_zip_holds_the_logins_invoices_and_no_others():
    first = f.contract()
    contracts = [first, f.contract(customer=first.customer), f.contract()]
    bills = [f.bill(contract) for contract in contracts]
    f.bill(first, "2026-09"), f.bill(f.contract())
    client = signed_in(first.customer, contracts[2].customer)
    address = url("month_zip", f.day("2026-10"))
    assert address in client.get(url("invoices")).content.decode()
    archive = ZipFile(BytesIO(client.get(address).getvalue()))
    assert archive.namelist() == [f"invoice-{bill.number}.pdf" for bill in bills]
    assert archive.read(archive.namelist()[0]) == files.invoice_pdf(bills[0])


def test_a_pdf_that_fails_gets_an_apology_and_no_internals(monkeypatch):
    def fail(invoice):
        raise DocumentError("/srv/files is full")

    monkeypatch.setattr(files, "invoice_pdf", fail)
    bill = f.bill(f.contract())
    response = signed_in(bill.customer).get(url("invoice_pdf", bill.number))
    assert response.status_code == 503
    assert "/srv" not in words(response)


@pytest.mark.parametrize(
    ("terms", "kind", "fee"), [(f.CHUBU, "invoice", 220), (f.LV, "receipt", 160)]
)
def test_paper_shows_its_fee_first_and_a_double_click_orders_once(terms, kind, fee):
    pay(bill := f.bill(f.contract(terms)))
    client, address = signed_in(bill.customer), url("order", bill.number, kind)
    assert f"{fee}円（税込）" in words(client.get(address))
    assert "手数料が変わりました" in words(client.post(address, {"fee": 0}))
    assert not Charge.objects.exists()
    assert [client.post(address, {"fee": fee}).status_code for _ in range(2)] == [302, 302]
    assert (Charge.objects.get().amount, PostItem.objects.count()) == (fee, 1)
    assert "お申し込み済みです" in words(client.get(address))


def test_a_receipt_is_free_and_only_for_a_paid_bill():
    bill = f.bill(f.contract())
    client = signed_in(bill.customer)
    assert "領収証" not in words(client.get(url("invoice", bill.number)))
    assert client.post(url("receipt", bill.number)).status_code == 409
    assert client.get(url("order", bill.number, "receipt")).status_code == 409
    pay(bill)
    assert client.post(url("receipt", bill.number)).getvalue().startswith(b"%PDF")
    assert not Charge.objects.exists()


def test_a_certificate_is_previewed_downloaded_and_ordered_once():
    pay(bill := f.bill(f.contract(), "2026-09"))
    client = signed_in(bill.customer)
    page = client.get(url("certificates")).url
    assert (
        client.get(page, {"first_day": "2026-02-01", "last_day": "2026-01-01"})
        .context["form"]
        .errors
    )
    assert (
        client.get(page, {"first_day": "2025-01-01", "last_day": "2025-12-31"})
        .context["form"]
        .errors
    )
    address = f"{page}?first_day=2026-01-01&last_day=2026-10-20"
    assert f"合計{bill.total:,}円" in words(client.get(address))
    assert "920円（税込）" in words(client.get(address))
    assert client.post(address, {"download": ""}).getvalue().startswith(b"%PDF")
    assert [client.post(address, {"fee": 920}).status_code for _ in range(2)] == [302, 302]
    assert Receipt.objects.get(paper=True).cash_on_delivery == 920


def test_each_page_has_a_bounded_number_of_queries(django_assert_max_num_queries):
    customers = [f.customer(), f.customer()]
    contracts = [f.contract(customer=customers[n % 2]) for n in range(16)]
    for month in ("2026-09", "2026-10"):
        for contract in contracts:
            f.make_ready(contract, month)
        f.close(month, f"{month}-13")
    arrears.run("2026-10-05", "2026-10-20")
    bills = list(Invoice.objects.order_by("pk"))
    for bill in bills[:16]:
        pay(bill)
    client, site, number = signed_in(*customers), contracts[0].pk, bills[0].number
    period = "?first_day=2026-01-01&last_day=2026-12-31"
    for address, most in {
        url("home"): 12,
        url("invoices"): 6,
        url("invoice", number): 11,
        url("order", number, "receipt"): 11,
        url("payments"): 6,
        url("documents"): 6,
        url("certificate", site) + period: 10,
        url("sites"): 7,
        url("months", site): 14,
        url("days", site, f.day("2026-10")): 14,
        url("half_hours", site, f.day("2026-10-01")): 14,
        url("usage_csv", site, f.day("2026-10")) + "?year": 13,
        url("account"): 4,
    }.items():
        with django_assert_max_num_queries(most, info=address):
            assert client.get(address).status_code == 200
