import pytest

from billing.receivables.models import Receivable
from billing.staff.admin.search import Search
from common.staff import list_url, record_url
from contracts.models import SupplyPoint
from tests import factories as f
from tests.staff import links, text


@pytest.fixture
def contract():
    f.contract()
    customer = f.customer(name="髙橋 一郎", kana="タカハシ イチロウ", phone="025-123-4567")
    point = SupplyPoint.objects.create(number="0200112233445566778899")
    return f.contract(customer=customer, supply_point=point, code="AB-77")


@pytest.mark.parametrize(
    "term",
    [
        "髙橋",
        "髙橋一郎",
        "一郎　髙橋",
        "ﾀｶﾊｼ",
        "たかはし いちろう",
        "0251234567",
        "１２３－４５６７",
    ],
)
def test_a_customer_is_found_however_it_is_typed(contract, viewer, term):
    assert viewer.get(Search.url(q=term)).url == record_url(contract.customer)


@pytest.mark.parametrize("term", ["ab-77", "ＡＢ-77", "02-0011-2233-4455-6677-8899", "66778899"])
def test_a_contract_is_found_by_its_number_or_its_supply_point(contract, viewer, term):
    assert viewer.get(Search.url(q=term)).url == record_url(contract)


def test_an_invoice_is_found_by_its_number_and_not_by_another_months(contract, viewer):
    invoice = f.bill(contract)
    for term in (invoice.number, invoice.number.replace("-", "")):
        assert viewer.get(Search.url(q=term)).url == record_url(invoice)
    wrong = invoice.number.replace("202610", "202609")
    assert "Nothing was found" in text(viewer.get(Search.url(q=wrong)))


def test_a_list_of_money_finds_a_customer_or_a_number_in_any_width(contract, viewer):
    own, other = f.bill(contract), f.bill(f.contract())
    for term in ("ﾀｶﾊｼ", "025-123-4567", own.number.replace("2", "２")):
        found = links(viewer.get(list_url(Receivable, q=term)))
        assert own.number in found
        assert other.number not in found


def test_several_matches_are_listed(contract, viewer):
    other = f.customer(name="髙橋 二郎")
    assert {str(other), str(contract.customer)} <= set(links(viewer.get(Search.url(q="髙橋"))))


@pytest.mark.parametrize("term", ["", "%", "_", "-", "9" * 300])
def test_wildcards_and_oddities_match_nothing(contract, viewer, term):
    assert "Nothing was found" in text(viewer.get(Search.url(q=term)))
