import pytest

from billing.close.admin.charges import InvoiceCharge
from billing.close.admin.corrections import ApproveCorrections, FindCorrections
from billing.close.models import Correction
from billing.models import Invoice
from common.staff import list_url, record_url
from tests import factories as f
from tests.billing.staff.test_operations import charge
from tests.staff import confirm, links, operate, text, tick


@pytest.fixture
def bills(clerk):
    """Two bills of 360 kWh, whose fuel adjustment should have been 2 yen."""
    issued = [f.bill(f.contract()) for _ in range(2)]
    f.rate(f.LV, "2026-10", "fuel", "2")
    operate(clerk, FindCorrections.url())
    return issued


def test_a_correction_shows_old_against_new(bills, clerk):
    page = clerk.get(record_url(Correction, bills[0].pk))
    assert "燃料費調整額 — ¥720 2.00円 × 360 kWh +¥720" in text(page)
    assert "Approve and issue" not in links(page)
    assert Invoice.objects.count() == 2


def test_approving_one_leaves_the_other_and_links_the_three_documents(bills, manager):
    operate(manager, links(manager.get(record_url(Correction, bills[0].pk)))["Approve and issue"])
    assert Correction.objects.get().pk == bills[1].pk

    documents = [bills[0], *bills[0].corrections.order_by("pk")]
    assert [d.total for d in documents[1:]] == [-bills[0].total, bills[0].total + 720]
    for document in documents:
        others = {d.number for d in documents if d != document}
        assert others <= set(links(manager.get(record_url(document))))


def test_approving_ticked_rows(bills, manager):
    confirm(manager, tick(manager, list_url(Correction), ApproveCorrections, bills[1:]))
    assert Correction.objects.get().pk == bills[0].pk


def test_approving_all_shows_the_whole_difference_first(bills, manager):
    url = links(manager.get(list_url(Correction)))["Approve all that await approval"]
    asked = manager.get(url)
    assert "Bills to correct 2 Difference +¥1,440" in text(asked)
    confirm(manager, asked)
    assert not Correction.objects.exists()
    assert Invoice.objects.count() == 6


def test_a_dismissed_correction_issues_nothing(bills, manager):
    url = links(manager.get(record_url(Correction, bills[0].pk)))["Let the bill stand"]
    operate(manager, url, {"reason": "お客さまと合意"})
    assert Correction.objects.get().pk == bills[1].pk
    assert Invoice.objects.count() == 2


def test_only_an_invoice_of_charges_can_be_cancelled(clerk, manager):
    contract = f.contract()
    monthly = f.bill(contract)
    assert "Cancel this invoice" not in links(manager.get(record_url(monthly)))

    page = operate(manager, InvoiceCharge.url(charge(contract).pk))
    operate(manager, links(page)["Cancel this invoice"], {"reason": "誤請求"})
    assert Invoice.objects.get(kind="credit_note").total == -1100
