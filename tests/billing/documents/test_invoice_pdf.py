import pytest

from billing.close.charges import invoice_charges
from billing.documents.files import invoice_document, invoice_pdf
from billing.documents.invoices.chart import bar_chart
from billing.documents.invoices.registering import register
from billing.models import Invoice
from contracts.models import Contract
from tests import factories as f
from tests.billing.documents.helpers import TODAY, charge, pages

pytestmark = pytest.mark.django_db


def one_page(invoice):
    pdf = invoice_pdf(invoice)
    assert len(pdf) < 100_000
    (page,) = pages(pdf)
    return page


def charted(invoice):
    history = invoice_document(invoice).context["history"]
    assert len(history) == 13
    return {month: (kwh, kw) for month, kwh, kw in history if (kwh, kw) != (None, None)}


@pytest.mark.parametrize("terms", [f.LV, f.HV, f.CHUBU])
def test_an_invoice_has_all_that_the_law_asks_and_every_working(terms):
    invoice = f.bill(f.contract(terms, customer=f.customer(name="髙橋 山﨑")))

    page = one_page(invoice)

    for wanted in (
        "髙橋山﨑様",
        "みほん電力株式会社",
        "登録番号T9000000000000",
        invoice.number,
        "2026年9月10日～2026年10月9日",
        f"ご請求金額（税込）{invoice.total:,}円",
        f"お支払期限2026年{invoice.due.month}月{invoice.due.day}日",
        "10%対象（税込）",
        f"{invoice.tax:,}円",
        "再エネ発電促進賦課金4.18円",
    ):
        assert wanted in page
    for line in invoice.lines:
        assert "".join((line["label"] + line["working"] + line["clause"]).split()) in page
    assert ("最大需要電力" in page) == (terms != f.LV)
    assert ("ご使用量の内訳" in page) == (terms == f.CHUBU)


def test_earlier_unpaid_bills_are_shown_and_not_added():
    contract = f.contract()
    september = f.bill(contract, "2026-09")
    october = f.bill(contract)

    page = one_page(october)

    assert f"2026年9月分{september.total:,}円（請求書番号{september.number}" in page
    assert f"合計{october.total:,}円" in page
    assert f"{september.total + october.total:,}" not in page


def test_untaxed_items_stand_apart():
    contract = f.contract()
    charge(contract, "延滞利息", 777, taxed=False)
    invoice = f.bill(contract)

    page = one_page(invoice)

    assert "消費税の対象外延滞利息" in page
    assert f"{invoice.total - 777:,}円" in page


def test_a_long_bill_runs_on_with_its_headings_and_page_numbers():
    contract = f.contract()
    for n in range(45):
        charge(contract, f"工事費{n:02}", 1000)
    invoice = f.bill(contract)

    first, second = pages(invoice_pdf(invoice))

    assert all(f"工事費{n:02}" in first + second for n in range(45))
    assert "ご請求の内訳" in second
    assert f"合計{invoice.total:,}円" in second
    assert f"{invoice.number}1/2" in first
    assert f"{invoice.number}2/2" in second


def test_a_credit_note_and_a_replacement_name_the_original():
    contract = f.contract()
    original = f.bill(contract)
    f.readings(contract, "2026-09-20", "2026-09-20", 900)
    f.rebill("2026-11-02")
    note, replacement = original.corrections.order_by("pk")
    named = f"2026年10月13日発行の請求書（請求書番号{original.number}"

    page = one_page(note)
    assert "適格返還請求書" in page
    assert named in page
    assert "返還日2026年11月2日" in page
    assert f"−{original.tax:,}円" in page
    assert "お支払期限" not in page

    page = one_page(replacement)
    assert "電気料金請求書（訂正）" in page
    assert f"差額は＋{replacement.total - original.total:,}円" in page
    assert named in page


@pytest.mark.parametrize(
    ("amount", "wanted"),
    [(5500, "ご請求金額（税込）5,500円お支払期限"), (-5500, "−5,500円今回のお支払いは不要です")],
)
def test_an_invoice_of_charges_alone(amount, wanted):
    (invoice,) = invoice_charges([charge(f.contract(), "工事費負担金", amount).pk], TODAY)

    page = one_page(invoice)

    assert wanted in page
    assert "取引年月日2026年10月1日" in page
    assert "ご使用量" not in page


def test_the_chart_takes_bills_then_figures_then_whole_months_of_readings():
    contract = f.contract(start="2026-04-20")
    f.readings(contract, "2026-03-10", "2026-05-09", 500)  # the first 41 days were another's
    f.monthly(contract, "2026-05", kwh=9999)  # and so is part of this
    f.monthly(contract, "2026-06", kwh="123.5")
    f.readings(contract, "2026-06-10", "2026-07-08", 500)  # a day short
    f.bill(contract, "2026-09", wh=100)
    f.monthly(contract, "2026-09", kwh=5)  # changed since, but not rebilled

    assert charted(f.bill(contract)) == {
        "2026-05": (480, None),
        "2026-06": (124, None),
        "2026-09": (149, None),
        "2026-10": (360, None),
    }


def test_the_chart_shows_what_stood_when_the_bill_was_issued():
    contract = f.contract(f.HV)
    f.bill(contract, "2026-08", wh=50_000)
    september = f.bill(contract, "2026-09")
    f.make_ready(contract, "2026-08", wh=60_000)
    f.rebill("2026-09-20")
    october = f.bill(contract)

    assert charted(september)["2026-08"] == (74_400, 100)
    assert charted(october)["2026-08"] == (89_280, 120)


def test_the_chart_leaves_out_the_contracts_earlier_holder():
    contract = f.contract()
    f.make_ready(contract, "2026-07")
    f.bill(contract, "2026-08")
    Contract.objects.update(customer=f.customer())
    f.make_ready(contract, "2026-09")

    assert list(charted(f.bill(contract))) == ["2026-09", "2026-10"]


def test_charts_take_no_query_per_bill(django_assert_max_num_queries):
    for terms in [f.LV, f.HV] * 3:
        f.make_ready(f.contract(terms), "2026-10")
    f.close("2026-10", "2026-10-13")
    invoices = list(Invoice.objects.all())

    with django_assert_max_num_queries(11):
        assert len(register(invoices)) == 6


def test_a_chart_tells_no_use_from_no_figure_and_shortens_what_would_not_fit():
    series = [("2026-08", None), ("2026-09", 0), ("2026-10", 144_049)]

    assert bar_chart(series, "kWh", 52).values.split() == ["−", "0", "144,049"]
    narrow = bar_chart(series, "kWh", 25)
    assert (narrow.unit, narrow.values.split()) == ("千kWh", ["−", "0.0", "144.0"])
    assert bar_chart([("2026-10", 0)], "kWh", 25).values.strip() == "0"
