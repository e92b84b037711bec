from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from contracts.models import Contract, Rate
from tests import factories as f
from tests.factories import CHUBU, HV, LV, day

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("terms", "fields", "field"),
    [
        (LV, {"size": 25}, "size"),
        (LV, {"unit": "kVA", "size": 50}, "size"),
        (LV, {"unit": "kW", "size": D("1.5")}, "size"),
        (LV, {"size": None}, "size"),
        (LV, {"demand": "measured"}, "demand"),
        (LV, {"loss_correction": True}, "loss_correction"),
        (LV, {"days_off": "13-01"}, "days_off"),
        (LV, {"end_reason": "customer"}, "end"),
        (HV, {"unit": "A"}, "unit"),
        (HV, {"size": 499}, "size"),
        (HV, {"demand": "measured", "size": 100}, "size"),
        (HV, {"due_day": 20}, "due_day"),
        (HV, {"backup_kw": 100}, "backup_baseline"),
        (HV, {"end": "2024-04-10"}, "end"),
        (CHUBU, {"reserve_line_kw": 100}, "reserve_line_kw"),
    ],
)
def test_a_contract_is_checked_against_its_terms(terms, fields, field):
    with pytest.raises(ValidationError) as refused:
        f.contract(terms, **fields)
    assert field in refused.value.message_dict


def test_what_the_terms_allow_at_their_edges():
    f.contract(unit="kW", size=D("0.5"), end="2024-04-10")
    f.contract(HV, size=300, extra_high_voltage=True)
    assert Contract.objects.count() == 2


@pytest.mark.parametrize(("terms", "first_free"), [(LV, "2026-10-01"), (HV, "2026-09-30")])
def test_contracts_follow_each_other_without_overlap(terms, first_free):
    first = f.contract(terms, end="2026-09-30")
    with pytest.raises(ValidationError, match=first.code):
        f.contract(terms, supply_point=first.supply_point, start="2026-09-29")
    second = f.contract(terms, supply_point=first.supply_point, start=first_free)
    with pytest.raises(IntegrityError, match="one_contract_at_a_time"), transaction.atomic():
        Contract.objects.filter(pk=second.pk).update(start=day("2026-09-29"))


@pytest.mark.parametrize(
    ("kind", "start", "end", "fields", "field"),
    [
        ("resize", "2026-10-01", None, {"value": 25}, "value"),
        ("resize", "2026-10-01", None, {}, "value"),
        ("resize", "2020-10-01", None, {"value": 40}, "start"),
        ("resize", "2026-10-01 12:00", None, {"value": 40}, "start"),
        ("outage", "2026-10-01 10:00", None, {}, "end"),
        ("outage", "2026-10-01 10:00", "2026-10-01 09:00", {}, "end"),
        ("restriction", "2026-10-01 10:00", "2026-10-01 12:00", {}, "value"),
        ("backup", "2026-10-01 10:00", "2026-10-01 12:00", {}, "kind"),
        ("plan_change", "2026-10-01", None, {}, "plan"),
    ],
)
def test_an_event_is_checked(kind, start, end, fields, field):
    with pytest.raises(ValidationError) as refused:
        f.event(f.contract(), kind, start, end, **fields)
    assert field in refused.value.message_dict


def test_a_subsidy_with_the_wrong_sign_is_refused():
    with pytest.raises(ValidationError, match="lowers the bill"):
        Rate(terms=LV, month=day("2026-10"), item="subsidy", price=D("3.5")).full_clean()


def test_a_contract_withdrawn_before_its_start_leaves_the_supply_point_free():
    withdrawn = f.contract(start="2026-10-01", end="2026-09-20", end_reason="withdrawn")
    other = f.contract(supply_point=withdrawn.supply_point)
    assert list(Contract.objects.supplied_between(day("2026-09-01"), None)) == [other]


def test_an_outage_may_begin_before_the_supply_that_it_runs_into():
    contract = f.contract(start="2026-09-20")
    with pytest.raises(ValidationError, match="before the contract starts"):
        f.event(contract, "outage", "2026-09-19 22:00", "2026-09-20 00:00")
    f.event(contract, "outage", "2026-09-19 22:00", "2026-09-20 03:00")
    discount = next(x for x in f.bill(contract).lines if x["code"] == "outage_discount")
    assert D(discount["quantity"]) == 1
