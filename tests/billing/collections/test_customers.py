"""Pauses, collection agencies and insolvency."""

import pytest

from billing.collections import acceleration, agencies, measures, pauses, queries
from billing.collections.exports import EXPORTS
from billing.collections.models import Agency
from billing.documents.models import Document
from common.errors import Refused
from common.exports import Selection
from tests import factories as f
from tests.billing.bank import helpers as bank
from tests.billing.collections.arrears import REMINDED, debtor, fresh, notified, run
from tests.billing.receivables.books import debt, invoice, pay

pytestmark = pytest.mark.django_db


@pytest.fixture
def agency():
    return Agency.objects.create(name="みほん債権回収", address="見本市1-1", phone="03-0000-0000")


@pytest.mark.parametrize(
    ("reason", "last_day", "refusal"),
    [
        ("promise", None, "needs the day"),
        ("hardship", "2026-10-31", "has passed"),
        ("dispute", None, "is in force"),
        ("holiday", None, "Choose one of"),
    ],
)
def test_a_pause_that_makes_no_sense_is_refused(reason, last_day, refusal):
    customer, on = f.customer(), f.day(REMINDED)
    pauses.pause(customer, "dispute", on)
    with pytest.raises(Refused, match=refusal):
        pauses.pause(customer, reason, on, last_day=last_day and f.day(last_day))


def test_a_paused_customer_can_still_pay_off_a_notice():
    notice = notified()
    pauses.pause(notice.customer, "hardship", notice.sent)
    pay(notice.contract, 10_000, "2026-11-20")
    assert not fresh(notice).stands


def test_an_agency_gets_what_is_overdue_and_chasing_stops_until_recall(agency):
    contract, on = debtor(), f.day("2026-11-15")
    invoice(contract, 7000, "2026-11")
    handover = agencies.hand_over(contract.customer, agency, on)
    assert [(r["month"], r["unpaid"]) for r in EXPORTS[2].rows(Selection(on))] == [
        ("2026-10", 10_000)
    ]
    assert "第12条第3項(4)" in handover.document.context["clauses"][0]
    assert run("2026-11-16") == {}
    with pytest.raises(Refused, match="already"):
        agencies.hand_over(contract.customer, agency, on)

    agencies.recall(handover, "委託終了", f.day("2026-11-20"))
    assert run("2026-11-20") == {"Reminders sent": 1}
    assert not list(EXPORTS[2].rows(Selection(on)))
    assert [step.text for step in queries.timeline(contract.customer)] == [
        "Recalled",
        "Reminder",
        "Handed to みほん債権回収",
    ]


def test_a_handover_closes_once_collected(agency):
    notice = notified()
    handover = agencies.hand_over(notice.customer, agency, f.day("2026-11-20"))
    with pytest.raises(Refused, match="collection agency"):
        measures.approve(notice, f.day("2026-12-01"))
    pay(notice.contract, 10_000, "2026-12-02")
    assert run("2026-12-03") == {"Debts collected by agencies": 1}
    assert fresh(handover).outcome == "settled"


def test_a_debt_is_not_debited_while_an_agency_has_it(agency):
    customer = debtor(payment="debit").customer
    bank.mandate(customer)
    handover = agencies.hand_over(customer, agency, f.day("2026-11-15"))
    assert bank.request("2026-11-27", on="2026-11-20") is None
    agencies.recall(handover, "委託終了", f.day("2026-11-20"))
    assert bank.request("2026-11-27", on="2026-11-20").total == 10_000


def test_nothing_is_handed_over_before_it_is_overdue(agency):
    with pytest.raises(Refused, match="Nothing is overdue"):
        agencies.hand_over(debtor().customer, agency, f.day("2026-10-27"))


@pytest.mark.parametrize(
    ("terms", "day", "due"),
    [
        (f.HV, "2026-10-22", "2026-10-22"),  # the day itself
        (f.HV, "2026-10-15", "2026-10-20"),  # seven days from the obligation on the 13th
        (f.HV, "2026-10-01", "2026-10-20"),  # learnt of after a later bill went out
        (f.HV, "2026-10-24", "2026-10-26"),  # a Saturday
        (f.HV, "2026-10-30", "2026-10-27"),  # overdue already
        (f.LV, "2026-10-22", "2026-10-27"),
    ],
)
def test_insolvency_brings_due_dates_forward(terms, day, due):
    contract = debtor(terms)
    moved = acceleration.record_insolvency(contract.customer, f.day(day), f.day("2026-10-30"))
    assert debt(contract.invoices.get()).due == f.day(due)
    assert moved == Document.objects.filter(kind="due_sooner").count() == (due != "2026-10-27")


def test_later_bills_fall_due_in_a_week_until_it_is_resolved():
    contract, on = f.contract(f.HV, reading_day=9), f.day("2026-10-01")
    acceleration.record_insolvency(contract.customer, on, on)
    with pytest.raises(Refused, match="recorded already"):
        acceleration.record_insolvency(contract.customer, on, on)
    assert f.bill(contract, "2026-10").due == f.day("2026-10-16")
    acceleration.resolve_insolvency(contract.customer, f.day("2026-11-01"))
    assert f.bill(contract, "2026-11").due == f.day("2026-12-28")


def test_the_daily_run_applies_an_insolvency_that_was_entered_as_an_event():
    f.event(debtor(f.HV), "insolvency", "2026-10-22")
    assert run("2026-10-22") == {"Due dates brought forward": 1}
    assert run("2026-10-23") == {}
