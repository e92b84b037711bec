import pytest

from billing.models import Invoice
from common.staff import list_url, record_url
from common.staff.lists import BoundedPaginator
from tests import factories as f
from tests.staff import text


@pytest.fixture
def bills():
    small = f.contract(customer=f.customer(name="山田 花子", kana="ヤマダ ハナコ"))
    return [f.bill(small, "2026-09"), f.bill(small, "2026-10"), f.bill(f.contract(f.HV))]


def listed(client, **filters):
    rows = client.get(list_url(Invoice, **filters)).context["cl"].result_list
    return sorted(rows, key=lambda invoice: invoice.pk)


def test_invoices_are_found_by_date_amount_and_customer_together(bills, viewer):
    september, october, large = bills
    assert listed(viewer, issued__gte="2026-09-13", issued__lte="2026-10-12") == [september]
    assert listed(viewer, total__gte=large.total, total__lte=large.total) == [large]
    assert listed(viewer, q="やまだ") == [september, october]
    assert listed(viewer, q="やまだ", issued__gte="2026-10-01", total__lte=20_000) == [october]
    assert listed(viewer, q=large.number) == listed(viewer, q=large.contract.code) == [large]
    assert listed(viewer, month="2026-09") == [september]


def test_a_filter_that_cannot_be_read_lists_nothing_and_says_so(bills, viewer):
    page = viewer.get(list_url(Invoice, total__gte="many"))
    assert "Enter a whole number" in text(page)
    assert not page.context["cl"].result_list


def test_a_long_list_is_not_counted_to_its_end(bills, viewer, monkeypatch):
    monkeypatch.setattr(BoundedPaginator, "limit", 1)
    page = viewer.get(list_url(Invoice))
    assert page.context["cl"].result_count == 2
    assert "More than 1 rows" in text(page)


def test_each_line_has_its_arithmetic_inputs_and_clause(viewer):
    contract = f.contract(f.HV)
    f.event(contract, "outage", "2026-09-20 10:00", "2026-09-20 12:00")
    invoice = f.bill(contract)
    page = text(viewer.get(record_url(invoice)))
    for line in invoice.lines:
        assert all(line[part] in page for part in ("label", "working", "clause"))
    assert "prices of hv-2018 from 2020/01/01 / maximum demand 200 kW / power factor 85%" in page
    assert "30-minute readings of 144,000 kWh" in page
    assert "Outage 2026/09/20 10:00 2026/09/20 12:00" in page
