from decimal import Decimal

import pytest

from billing.documents.models import Document
from billing.lifecycle.changing import propose_name_change, propose_plan_change
from billing.lifecycle.exemptions import propose_exemption, propose_revocation
from billing.lifecycle.meter_faults import propose_agreed_usage
from billing.lifecycle.operations import carry_out
from billing.lifecycle.queries import procedures_of
from billing.lifecycle.resizing import (
    propose_equipment_change,
    propose_resize,
    propose_resize_after_excess,
)
from billing.lifecycle.withdrawing import propose_withdrawal
from billing.receivables.deposits.history import record_deposit
from billing.receivables.deposits.operations import return_deposit, set_off_deposit
from billing.receivables.verification import faults
from common import audit
from common.errors import Refused
from contracts.models import FollowUp
from contracts.queries import plan_on, size_on
from metering.models import ReadingDate
from tests import factories as make
from tests.billing.lifecycle.helpers import ON, facts, lines, objections
from tests.factories import CHUBU, HV, LV, day


@pytest.mark.parametrize(
    ("terms", "size", "first_day"),
    [(HV, 700, "2027-01-10"), (CHUBU, 700, "2026-11-10"), (LV, 40, "2026-10-15")],
)
def test_a_resize_takes_the_first_day_that_the_terms_allow(terms, size, first_day):
    contract = make.contract(terms)
    done = carry_out(propose_resize(contract, Decimal(size), on=ON))
    assert done.effective_on == day(first_day)
    assert size_on(contract, day(first_day)) == size


def test_what_the_terms_forbid_needs_an_agreement_which_is_recorded():
    contract = make.contract(HV)
    proposal = propose_resize(contract, Decimal(700), on=ON, day=day("2026-11-01"))
    assert "the earliest day is 2026-12-15" in objections(proposal)
    assert "The next is 2026-11-10" in objections(proposal)
    with pytest.raises(Refused, match="both sides"):
        carry_out(proposal, agreement=" ")
    assert not contract.events.exists()
    with audit.acting_as("aoki"):
        done = carry_out(proposal, agreement="10/15 覚書")
    assert (done.by, done.agreement, len(done.objections)) == ("aoki", "10/15 覚書", 2)


def test_a_proposal_is_void_once_another_procedure_has_landed():
    contract = make.contract()
    first, second = (propose_resize(contract, Decimal(size), on=ON) for size in (40, 50))
    carry_out(first)
    with pytest.raises(Refused, match="changed meanwhile"):
        carry_out(second)


def test_no_decrease_within_a_year_of_an_increase():
    contract = make.contract(HV)
    make.event(contract, "resize", "2026-02-10", value=800)
    early = propose_resize(contract, Decimal(700), on=ON)
    assert "may not be reduced before 2027-02-10" in objections(early)
    assert not propose_resize(contract, Decimal(700), on=ON, day=day("2027-02-10")).objections

    done = carry_out(early, agreement="覚書")
    assert "through 2027-01-09" in str(FollowUp.objects.get())
    carry_out(propose_withdrawal(done, "取りやめ", on=ON))
    assert size_on(contract, day("2027-03-01")) == 800
    assert not FollowUp.objects.exists()


def test_a_change_that_has_been_billed_is_not_withdrawn():
    contract = make.contract()
    done = carry_out(propose_resize(contract, Decimal(40), on=day("2026-10-01")))
    assert make.bill(contract).size == 40
    with pytest.raises(Refused, match="any more"):
        propose_withdrawal(done, "誤り", on=ON)


def test_the_retailer_raises_the_size_to_the_demand_from_the_next_month():
    contract = make.contract(HV)
    make.bill(contract, "2026-09")
    make.bill(contract, wh=325_000)
    with pytest.raises(Refused, match="did not exceed"):
        propose_resize_after_excess(contract, day("2026-09"), on=ON)
    done = carry_out(propose_resize_after_excess(contract, day("2026-10"), on=ON))
    assert (done.effective_on, done.event.value) == (day("2026-10-10"), 650)


def test_measured_becomes_negotiated_without_notice():
    contract = make.contract(HV, demand="measured", start="2026-09-10")
    make.bill(contract, wh=260_000)
    assert "measured" in objections(propose_resize(contract, Decimal(499), on=ON))
    done = carry_out(propose_resize(contract, Decimal(550), on=ON))
    assert (done.effective_on, done.clause) == (day("2026-11-10"), "第6条")
    assert FollowUp.objects.get().done_on == ON


def test_equipment_changes_go_by_the_terms():
    hv, chubu = (make.contract(terms, demand="measured") for terms in (HV, CHUBU))
    when = {"day": day("2026-11-20"), "on": ON}
    assert "2026-12-15" in objections(propose_equipment_change(hv, **when))
    decrease = propose_equipment_change(chubu, **when, agreed_kw=Decimal(120))
    assert facts(decrease)["Applies from"] == "2026-12-10"
    assert carry_out(decrease).event.kind == "equipment_decrease"
    with pytest.raises(Refused, match="does not apply"):
        propose_equipment_change(hv, **when, agreed_kw=Decimal(120))


def test_a_plan_change_replaces_a_later_one():
    contract = make.contract()
    chosen, other = make.plan(code="chosen"), make.plan(code="other")
    make.event(contract, "plan_change", "2027-01-10", plan=other)
    assert carry_out(propose_plan_change(contract, chosen, on=ON)).effective_on == day("2026-11-10")
    assert plan_on(contract, day("2027-02-01")) == chosen
    with pytest.raises(Refused, match="Choose a plan under"):
        propose_plan_change(contract, make.plan(HV), on=ON)


def test_a_successor_is_billed_from_then_on_and_issued_invoices_stay():
    contract = make.contract()
    predecessor, successor = contract.customer, make.customer()
    earlier = make.bill(contract)
    proposal = propose_name_change(contract, successor, "相続", on=ON)
    assert facts(proposal)["Unpaid bills taken over"] == f"{earlier.total:,}円"
    done = carry_out(proposal)

    assert make.bill(contract, "2026-11").customer == successor
    make.rebill("2026-11-20")
    assert contract.invoices.live_bills().get(month=earlier.month).pk == earlier.pk
    assert {d.customer for d in Document.objects.filter(kind="procedure")} == {
        predecessor,
        successor,
    }
    assert done.customer == predecessor
    assert list(procedures_of(predecessor)) == list(procedures_of(successor)) == [done]


def test_the_deposit_passes_to_the_successor_and_the_books_still_agree():
    contract, successor = make.contract(HV), make.customer()
    record_deposit(contract, 5_000_000, day("2025-10-15"))
    make.bill(contract)
    carry_out(propose_name_change(contract, successor, "合併", on=ON))
    assert faults() == []
    refund = return_deposit(contract.deposits.get(), ON).refund
    assert (refund.customer, refund.amount) == (successor, 5_002_500)  # a year at 0.05%
    assert faults() == []


def test_a_deposit_that_is_partly_used_is_returned_before_the_name_changes():
    contract = make.contract(HV)
    record_deposit(contract, 5_000_000, day("2025-10-15"))
    make.bill(contract, "2026-08")
    set_off_deposit(contract.deposits.get(), ON)
    with pytest.raises(Refused, match="Return the rest first"):
        propose_name_change(contract, make.customer(), "合併", on=ON)


def exempted(contract, *months):
    return [bool(lines(make.bill(contract, month), "surcharge_exemption")) for month in months]


def test_an_exemption_runs_from_may_to_april_even_if_reading_dates_move():
    contract = make.contract()
    carry_out(propose_exemption(contract, Decimal(80), on=day("2025-02-20")))
    for month in ("2025-04", "2026-04"):
        ReadingDate.objects.create(
            area="02", reading_day=10, month=day(month), date=day(month).replace(day=8)
        )
    assert exempted(contract, "2025-04", "2025-05") == [False, True]
    assert exempted(contract, "2026-04", "2026-05") == [True, False]
    late = propose_exemption(contract, Decimal(80), on=day("2026-04-11"))
    assert facts(late)["First bill exempted"] == "2027年5月分"


@pytest.mark.parametrize("lifelong", [True, False])
def test_the_bill_that_holds_the_revocation_is_the_last_exempted(lifelong):
    contract = make.contract(exemption_percent=80 if lifelong else None)
    if not lifelong:
        carry_out(propose_exemption(contract, Decimal(80), on=ON, year=2026))
    carry_out(propose_revocation(contract, day("2026-09-10"), on=ON))
    assert exempted(contract, "2026-10", "2026-11") == [True, False]
    with pytest.raises(Refused, match="no exemption"):
        propose_revocation(contract, day("2026-12-01"), on=ON)


def test_agreed_usage_follows_the_daily_average_and_sets_the_obligation_date():
    contract = make.contract(HV)
    assert make.bill(contract, "2026-09").kwh == 148_800  # 31 days
    proposal = propose_agreed_usage(
        contract, day("2026-10"), on=ON, basis="last_month", max_kw=Decimal(200)
    )
    carry_out(proposal)
    bill = make.bill(contract, on=ON, wh=0)
    assert (bill.kwh, bill.obligation) == (144_000, ON)  # 30 days
    with pytest.raises(Refused, match="2025-10 has not been issued"):
        propose_agreed_usage(contract, day("2026-10"), on=ON, basis="last_year")


def test_agreed_kwh_are_shared_among_time_bands_like_the_weeks_before():
    contract = make.contract(CHUBU)
    agreed = {"on": ON, "kwh": Decimal(30_000)}
    assert "Load the agreed" in str(
        *propose_agreed_usage(contract, day("2026-10"), **agreed).warnings
    )
    make.readings(contract, "2026-08-01", "2026-09-09", [100] * 16 + [0] * 32)  # only at night
    make.make_ready(contract, "2026-10", wh=0)
    carry_out(propose_agreed_usage(contract, day("2026-10"), **agreed))
    make.close("2026-10", ON)
    (line,) = lines(contract.invoices.get(), "energy")
    assert (line["quantity"], line["price"]) == ("30000", "13.11")
