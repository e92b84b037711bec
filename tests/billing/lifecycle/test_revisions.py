import pytest

from billing.documents.models import Document
from billing.lifecycle import daily
from billing.lifecycle.changing import propose_plan_change
from billing.lifecycle.operations import carry_out
from billing.lifecycle.revisions import announcing, notifying
from billing.lifecycle.revisions.answering import propose_consent, propose_leaving
from billing.lifecycle.withdrawing import propose_withdrawal
from common.errors import Refused
from contracts.models import FollowUp, TermsVersion
from contracts.queries import plan_on
from tests import factories as make
from tests.billing.lifecycle.helpers import ON, lines, objections
from tests.factories import CHUBU, HV, LV, day

DECEMBER = day("2026-12-01")


def notices(on=ON):
    return daily.run(day(on))["Notices of revisions"]


def revise(terms, effective_on=DECEMBER):
    prices = make.PRICES[terms] | {"base": "40"}
    plan = make.plan(terms, prices=prices, valid_from=effective_on)
    return announcing.announce(
        announcing.propose_price_revision(plan, effective_on, "値上げ", on=ON)
    )


def retire(terms):
    plan, successor = make.plan(terms), make.plan(terms, "successor")
    return announcing.announce(
        announcing.propose_retirement(plan, successor, DECEMBER, "終了", on=ON)
    )


def test_everybody_on_the_plan_that_day_is_told_once(monkeypatch):
    monkeypatch.setattr(notifying, "BATCH", 2)
    other = make.plan(code="other")
    told = [make.contract(), make.contract(), make.contract(plan=other)]
    make.event(told[2], "plan_change", "2026-11-10", plan=make.plan())
    make.event(make.contract(), "plan_change", "2026-11-10", plan=other)
    make.contract(end="2026-11-30")
    revise(LV)
    assert (notices(), notices()) == (3, 0)
    assert {document.contract for document in Document.objects.all()} == set(told)
    base = Document.objects.first().context["prices"][0]
    assert (base["earlier"], base["price"]) == ("36.96円", "40.00円")
    make.contract(start="2026-11-01")
    assert notices("2026-10-20") == 1


@pytest.mark.parametrize(
    ("terms", "last_day", "late"),
    [(LV, "2026-11-17", "2026-11-18"), (CHUBU, "2026-11-16", "2026-11-17")],
)
def test_leaving_in_time_is_free_and_supply_runs_to_the_eve(terms, last_day, late):
    contract = make.contract(terms, start="2026-04-10")
    revision = revise(terms)
    notices()
    assert last_day in objections(propose_leaving(contract, revision, on=day(late)))
    carry_out(propose_leaving(contract, revision, on=day(late), received_on=day(last_day)))
    final = make.bill(contract, "2026-12")
    assert final.last_day == day("2026-11-30")
    assert not lines(final, "termination_fee")


def test_an_announcement_must_leave_time_to_answer_and_is_made_once():
    make.contract()
    with pytest.raises(Refused, match="Enter the prices"):
        announcing.propose_price_revision(make.plan(), DECEMBER, "値上げ", on=ON)
    with pytest.raises(Refused, match="told before 2026-10-15"):
        revise(LV, day("2026-10-29"))
    revise(LV)
    with pytest.raises(Refused, match="already been announced"):
        retire(LV)


def test_a_retirement_moves_the_rest():
    contract = make.contract()
    retirement = retire(LV)
    notices()
    assert make.plan().retired_on == DECEMBER
    assert plan_on(contract, day("2026-11-30")) == retirement.plan
    assert plan_on(contract, DECEMBER) == retirement.successor
    notices("2027-01-05")
    retirement.refresh_from_db()
    assert retirement.finished_on


def test_a_customer_may_choose_another_plan_and_is_moved_after_all_on_taking_that_back():
    contract, chosen = make.contract(), make.plan(code="chosen")
    retirement = retire(LV)
    notices()
    choice = carry_out(propose_plan_change(contract, chosen, on=ON, day=DECEMBER))
    notices()
    assert plan_on(contract, DECEMBER) == chosen
    carry_out(propose_withdrawal(choice, "取りやめ", on=ON))
    notices()
    assert plan_on(contract, DECEMBER) == retirement.successor


def test_talks_end_in_agreement_or_after_three_months():
    agrees, refuses = make.contract(HV), make.contract(HV)
    with pytest.raises(Refused, match="through 2027-01-14"):
        revise(HV)
    offer = retire(HV)
    notices()
    carry_out(propose_consent(agrees, offer, on=ON))
    assert [plan_on(c, DECEMBER) for c in (agrees, refuses)] == [offer.successor, offer.plan]

    notices("2026-12-30")
    assert not FollowUp.objects.exists()
    notices("2026-12-31")
    assert FollowUp.objects.get().contract == refuses
    carry_out(propose_leaving(refuses, offer, on=day("2027-01-14")))
    assert (refuses.supplied_until, refuses.end_reason) == (day("2027-01-15"), "price_change")
    assert FollowUp.objects.get().done_on
    with pytest.raises(Refused, match="no answer"):
        propose_leaving(agrees, offer, on=ON)


@pytest.mark.parametrize("formal", [True, False])
def test_revised_terms_are_announced_and_then_confirmed(formal):
    make.contract(), make.contract(HV)
    source = TermsVersion.objects.get(code=LV).source.replace("2026-02-01", "2026-12-01")
    version = TermsVersion(source=source)
    version.clean()
    version.save()
    announcing.announce(announcing.propose_revised_terms(version, "変更", on=ON, formal=formal))
    sent = [notices(on) for on in (ON, "2026-11-30", DECEMBER, DECEMBER)]
    assert sent == [1, 0, 0 if formal else 1, 0]
