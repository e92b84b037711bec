import pytest

from billing.collections import measures, notices, pauses, queries
from billing.collections.exports import EXPORTS
from billing.collections.models import GridRequest, Measure, OverduePolicy
from billing.receivables.reversals import reverse_payment
from common import audit
from common.errors import Refused
from common.exports import Selection
from tests import factories as f
from tests.billing.bank import helpers as bank
from tests.billing.collections.arrears import fresh, notified, run, suspended
from tests.billing.receivables.books import debt, invoice, pay

pytestmark = pytest.mark.django_db


def to_send():
    return [row["request"] for row in EXPORTS[1].rows(Selection(f.day("2026-12-31")))]


def test_the_daily_run_never_suspends():
    notice = notified(f.HV)
    run("2027-01-31")
    assert not Measure.objects.exists()
    assert list(queries.to_approve(f.day("2026-11-22"))) == [notice]
    assert not queries.to_approve(f.day("2026-11-21"))


def test_approval_suspends_from_the_earliest_date_and_only_once():
    notice = notified(f.HV)
    with pytest.raises(Refused, match="nothing before 2026-11-22"):
        measures.approve(notice, f.day("2026-11-21"))
    with audit.acting_as("aoki"):
        measure = measures.approve(notice, f.day("2026-11-22"))
    event = notice.contract.events.get()
    assert (event.kind, event.day, event.end) == ("suspension", f.day("2026-11-22"), None)
    assert (measure.approved_by, measure.amount) == ("aoki", 10_000)
    assert to_send() == ["suspend"]
    with pytest.raises(Refused, match="was carried out"):
        measures.approve(notice, f.day("2026-11-23"))
    assert run("2026-12-24") == {}


def test_approval_looks_at_the_balance_afresh():
    notice, on = notified(f.HV), f.day("2026-11-24")
    pay(notice.contract, 4000, "2026-11-24")
    with pytest.raises(Refused, match="now 6,000 yen"):
        measures.approve(notice, on, seen=10_000)
    pay(notice.contract, 6000, "2026-11-24")
    with pytest.raises(Refused, match="withdrawn"):
        measures.approve(notice, on)


def test_a_paused_customer_is_not_cut_off():
    notice, on = notified(f.HV), f.day("2026-11-24")
    pause = pauses.pause(notice.customer, "medical", on)
    assert not queries.to_approve(on)
    with pytest.raises(Refused, match="Medical equipment"):
        measures.approve(notice, on)
    pauses.lift(pause, on)
    assert measures.approve(notice, on).day == on


@pytest.mark.parametrize(("terms", "due"), [(f.LV, "2026-12-14"), (f.CHUBU, "2026-12-27")])
def test_termination_ends_the_contract_and_may_make_all_debts_due(terms, due):
    notice = notified(terms)
    elsewhere = invoice(f.contract(customer=notice.customer), 5000, "2026-12", on="2026-12-10")
    measures.approve(notice, f.day("2026-12-12"))  # a Saturday
    contract = fresh(notice.contract)
    assert (contract.end, contract.end_reason) == (f.day("2026-12-12"), "retailer")
    assert debt(elsewhere).due == f.day(due)
    assert to_send() == ["terminate"]
    assert run("2026-12-12") == {}


def test_the_daily_run_resumes_supply_once_paid():
    suspension = suspended()
    assert measures.mark_sent(list(GridRequest.objects.all()), suspension.day) == 1
    pay(suspension.contract, 10_000, "2026-11-25")
    assert queries.paid_suspensions(f.day("2026-11-26")) == [suspension]
    assert run("2026-11-26") == {"Supplies resumed": 1}
    assert suspension.contract.events.get().end == f.moment("2026-11-26")
    assert to_send() == ["resume"]
    assert run("2026-11-26") == {}


def test_resuming_can_be_left_to_staff():
    OverduePolicy(resume_when_paid=False).save()
    suspension = suspended()
    pay(suspension.contract, 10_000, "2026-11-25")
    assert run("2026-11-26") == {}


def test_a_payment_that_bounced_resumes_nothing():
    suspension = suspended()
    reverse_payment(pay(suspension.contract, 10_000, "2026-11-25"), "不渡り", f.day("2026-11-26"))
    assert run("2026-11-26") == {}
    with pytest.raises(Refused, match="10,000 yen is still overdue"):
        measures.resume(suspension, f.day("2026-11-26"))
    measures.resume(suspension, f.day("2026-11-26"), despite_arrears="分割払いに合意")
    assert fresh(suspension).resumed_on == f.day("2026-11-26")


def test_resuming_on_the_same_day_loses_no_day_and_calls_off_the_stop():
    suspension = suspended()
    pay(suspension.contract, 10_000, "2026-11-24")
    measures.resume(suspension, suspension.day)
    assert not suspension.contract.events.exists()
    assert to_send() == ["resume"]


class TestTerminationAfterSuspension:
    def test_it_follows_a_notice_with_the_retailers_deadline(self):
        contract, deadline = suspended().contract, f.day("2026-12-15")
        notice = notices.give_notice_for_cause(
            contract, "第40条(1)", f.day("2026-12-01"), earliest=deadline
        )
        with pytest.raises(Refused, match="nothing before"):
            measures.approve(notice, f.day("2026-12-14"))
        measures.approve(notice, deadline)
        assert fresh(contract).end == deadline
        pay(contract, 10_000, "2026-12-16")
        assert run("2026-12-16") == {}

    def test_paying_withdraws_it(self):
        contract = suspended().contract
        notice = notices.give_notice_for_cause(contract, "第40条(1)", f.day("2026-12-01"))
        pay(contract, 10_000, "2026-12-02")
        assert not fresh(notice).stands

    def test_resuming_withdraws_it(self):
        contract, on = f.contract(), f.day("2026-12-01")
        suspension = measures.record_measure(contract, "第15条第1項", on, on)
        notice = notices.give_notice_for_cause(contract, "第23条(1)", on)
        assert run("2026-12-02") == {}
        measures.resume(suspension, f.day("2026-12-03"))
        assert not fresh(notice).stands

    def test_it_needs_a_suspension(self):
        with pytest.raises(Refused, match="only while supply is suspended"):
            notices.give_notice_for_cause(f.contract(f.HV), "第40条(1)", f.day("2026-12-01"))


class TestOtherCauses:
    ON = f.day("2026-12-01")

    def test_the_grid_operators_own_suspension_is_recorded_after_the_fact(self):
        contract, day = f.contract(f.CHUBU), f.day("2026-11-28")
        measures.record_measure(contract, "第31条(1)", day, self.ON, done_by_grid=True)
        assert contract.events.get().day == day
        assert to_send() == []
        with pytest.raises(Refused, match="suspended already"):
            measures.record_measure(contract, "第31条(3)", self.ON, self.ON)

    @pytest.mark.parametrize(
        ("clause", "day", "refusal"),
        [
            ("第27条(3)", "2026-12-01", "only after a warning"),
            ("第27条(2)②", "2026-12-01", "only after a notice"),
            ("第27条(1)①", "2026-12-02", "in the future"),
            ("第27条(1)①", "2024-04-09", "has not started"),
            ("第99条", "2026-12-01", "lists no cause"),
        ],
    )
    def test_what_the_terms_ask_for_comes_first(self, clause, day, refusal):
        with pytest.raises(Refused, match=refusal):
            measures.record_measure(f.contract(f.HV), clause, f.day(day), self.ON)

    def test_a_notice_for_cause_keeps_the_period_and_outlasts_payments(self):
        contract = f.contract()
        invoice(contract, 500)
        with pytest.raises(Refused, match="no date before 2026-12-15"):
            notices.give_notice_for_cause(contract, "第23条(5)", self.ON, earliest=self.ON)
        notice = notices.give_notice_for_cause(contract, "第23条(5)", self.ON)
        with pytest.raises(Refused, match="still stands"):
            notices.give_notice_for_cause(contract, "第23条(6)", self.ON)
        pay(contract, 500, "2026-12-02")
        assert measures.approve(notice, f.day("2026-12-15")).clause == "第23条(5)"

    def test_an_immediate_termination(self):
        contract = f.contract()
        measures.record_measure(contract, "第28条第3項", self.ON, self.ON)
        assert fresh(contract).end == self.ON
        with pytest.raises(Refused, match="ended already"):
            measures.record_measure(contract, "第15条第1項", self.ON, self.ON)


def test_nobody_is_cut_off_while_a_debit_may_have_paid():
    notice = notified(f.HV, payment="debit")
    bank.mandate(notice.customer)
    bank.request("2026-11-27", on="2026-11-20")
    with pytest.raises(Refused, match="is awaited"):
        measures.approve(notice, f.day("2026-11-24"))
