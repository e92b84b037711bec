from datetime import timedelta

import pytest

from contracts.models import SupplyPoint
from tests import factories as f
from tests.files import POINT, confirmed, grid_name, load, usage

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(("days_in_file", "total", "billed"), [(30, 361, 120), (10, 121, 121)])
def test_a_total_from_before_the_end_was_entered_is_not_billed(days_in_file, total, billed):
    point = SupplyPoint.objects.create(number=POINT)
    contract = f.contract(supply_point=point, end="2026-09-19" if days_in_file == 10 else None)
    days = (f.day("2026-09-10") + timedelta(n) for n in range(days_in_file))
    load(confirmed(usage(POINT, {f"{d:%Y%m%d}": "0.25" for d in days}, JP06426=total)), grid_name())
    contract.end = f.day("2026-09-19")
    contract.save()
    assert f.bill(contract).kwh == billed
