from decimal import Decimal as D

import pytest

from billing.close import operations, runs
from billing.close.models import CheckPolicy, Hold
from billing.models import Invoice
from common.errors import Refused
from contracts.models import FollowUp
from tests import factories as f
from tests.factories import HV, LV, day

pytestmark = pytest.mark.django_db


def flags_of(contract, wh=None):
    f.make_ready(contract, "2026-11", wh)
    run = f.close("2026-11", "2026-11-13", dry_run=True)
    return [code for code, _ in run.previews.get().flags]


@pytest.fixture
def contract():
    contract = f.contract()
    f.bill(contract)
    return contract


@pytest.mark.parametrize(
    ("wh", "flags"),
    [
        (400, []),
        (600, ["unusual_usage", "unusual_amount"]),
        (60, ["unusual_usage", "unusual_amount"]),
        (0, ["sudden_zero"]),
    ],
)
def test_a_bill_far_from_its_history_is_flagged(contract, wh, flags):
    assert flags_of(contract, wh) == flags


def test_a_short_final_bill_is_not_unusual(contract):
    contract.end = day("2026-10-13")
    contract.save()
    assert flags_of(contract) == []


def test_thresholds_are_settings(contract):
    CheckPolicy(usage_ratio=D("1.5"), amount_ratio=None).save()
    assert flags_of(contract, 400) == ["unusual_usage"]


@pytest.mark.parametrize(("kwh", "flags"), [(374, []), (390, ["figure_disagrees"])])
def test_a_monthly_figure_is_checked_against_its_slots(contract, kwh, flags):
    f.monthly(contract, "2026-11", kwh=kwh)
    assert flags_of(contract) == flags


def test_a_slipped_decimal_point_in_a_rate_is_flagged(contract):
    f.rate(LV, "2026-11", "fuel", "-13.7")
    assert flags_of(contract) == ["rate_jump"]


def test_reaching_500_kw_is_flagged_and_raises_a_follow_up():
    contract = f.contract(HV, demand="measured", start="2026-10-10")
    assert flags_of(contract, 250_000) == ["negotiation_due"]
    f.close("2026-11", "2026-11-13")
    assert "500 kW" in str(FollowUp.objects.get(contract=contract))


def test_a_plain_close_issues_flagged_bills(contract):
    assert f.bill(contract, "2026-11", wh=0).kwh == 0


def release():
    for run in operations.release(Hold.objects.all(), day("2026-11-14")):
        runs.complete(run)


def test_a_flagged_bill_waits_for_a_person(contract):
    f.make_ready(contract, "2026-11", 0)
    printed = f.command("close", "2026-11", "--on", "2026-11-13", "--hold-flagged")
    assert "Nothing was used, after 360 kWh" in printed
    assert Invoice.objects.count() == 1
    release()
    assert (Invoice.objects.count(), Hold.objects.count()) == (2, 0)


def test_a_release_does_not_cover_a_total_that_nobody_saw(contract):
    f.make_ready(contract, "2026-11", 900)
    f.close("2026-11", "2026-11-13", hold_flagged=True)
    f.make_ready(contract, "2026-11", 9000)
    release()
    assert (Invoice.objects.count(), Hold.objects.get().released) == (1, False)


def test_a_bill_that_lacks_something_cannot_be_released(contract):
    f.close("2026-11", "2026-11-13", hold_flagged=True)
    with pytest.raises(Refused):
        release()
