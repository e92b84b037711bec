import pytest

from tests import factories as f

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("terms", "total"),
    [
        (f.LV, 1108 + 11322 + 1504),
        (f.HV, 1029600 + 2358720 + 601920),
    ],
)
def test_a_month_becomes_an_invoice(terms, total):
    invoice = f.bill(f.contract(terms))
    assert invoice.total == total
    assert invoice.receivable.unpaid == total
