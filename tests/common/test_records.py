import pytest

from common.importing import Records, Report
from contracts.models import Customer
from tests import factories as make

pytestmark = pytest.mark.django_db


def test_a_load_keeps_what_a_clerk_changed_meanwhile_in_another_field():
    read = make.customer()
    records = Records(Customer, Report())
    records.put(read, {"phone": "025-000-0001"})
    Customer.objects.update(email="new@example.com")
    records.save()
    assert Customer.objects.values_list("phone", "email").get() == (
        "025-000-0001",
        "new@example.com",
    )
