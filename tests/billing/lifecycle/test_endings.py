import pytest

from billing.documents.models import Document
from billing.lifecycle import daily
from billing.lifecycle.cancelling import propose_cancellation, propose_cancellation_by_retailer
from billing.lifecycle.charges.costs import propose_cost
from billing.lifecycle.ending import propose_end_for_cause, propose_later_end, propose_non_renewal
from billing.lifecycle.operations import carry_out
from billing.lifecycle.termination import end_by_retailer
from billing.lifecycle.withdrawing import propose_staying
from billing.models import Charge
from billing.receivables.deposits.history import record_deposit
from billing.receivables.queries import balance
from common.errors import Refused
from tests import factories as make
from tests.billing.lifecycle.helpers import ON, facts, lines, objections
from tests.factories import CHUBU, HV, LV, day


@pytest.mark.parametrize(
    ("terms", "end", "last_day"),
    [
        (HV, "2027-01-10", "2027-01-09"),  # the reading date of the third month after
        (CHUBU, "2027-01-15", "2027-01-14"),
        (LV, "2026-10-15", "2026-10-15"),
    ],
)
def test_the_day_that_notice_yields(terms, end, last_day):
    proposal = propose_cancellation(make.contract(terms), on=ON)
    assert (facts(proposal)["End date"], facts(proposal)["Last day of supply"]) == (end, last_day)
    assert proposal.objections == proposal.fees == proposal.final_bill_fees == []


def test_late_notice_costs_three_half_months_on_the_final_bill():
    contract = make.contract(HV)
    proposal = propose_cancellation(contract, on=day("2026-09-20"), wished=day("2026-11-10"))
    assert "the earliest day is 2026-12-10" in objections(proposal)
    carry_out(proposal, agreement="電話で合意")
    assert not lines(make.bill(contract, "2026-10"), "late_notice")
    (line,) = lines(make.bill(contract, "2026-11"), "late_notice")
    assert (line["amount"], line["taxed"]) == ("1544400", False)  # 1,716 × 600 × 50% × 3


def test_three_full_months_cost_nothing_but_another_day_needs_agreement():
    contract = make.contract(HV)
    for wished in ("2027-01-05", "2027-02-01"):
        proposal = propose_cancellation(contract, on=day("2026-10-01"), wished=day(wished))
        assert proposal.objections
        assert not proposal.fees
    assert not propose_cancellation(contract, on=ON, wished=day("2027-03-10")).objections


def test_the_first_year_bars_cancelling():
    contract = make.contract(HV, start="2026-02-10")
    assert "before 2027-02-10" in objections(propose_cancellation(contract, on=ON))
    assert "before 2027-02-10" in objections(
        propose_cancellation_by_retailer(contract, "撤退", on=ON)
    )
    assert not propose_cancellation(contract, on=ON, wished=day("2027-02-10")).objections


def test_only_some_terms_let_the_retailer_cancel():
    assert not propose_cancellation_by_retailer(make.contract(HV), "撤退", on=ON).objections
    assert propose_cancellation_by_retailer(make.contract(LV), "撤退", on=ON).objections


def test_the_early_fee_is_shown_ahead_and_billed_once():
    contract = make.contract(start="2026-04-10")
    proposal = propose_cancellation(contract, on=day("2026-10-01"), wished=day("2026-10-09"))
    assert [fee.amount for fee in proposal.final_bill_fees] == [6652]  # 36.96 × 30 × 6 months
    carry_out(proposal)
    assert [line["amount"] for line in lines(make.bill(contract), "termination_fee")] == ["6652"]


def test_waiving_the_fee_needs_approval():
    contract = make.contract(start="2026-04-10")
    proposal = propose_cancellation(contract, on=day("2026-10-09"), waive_fees=True)
    assert proposal.needs_approval
    carry_out(proposal)
    assert not lines(make.bill(contract), "termination_fee")


def test_notice_after_the_day_wished_ends_it_on_receipt_but_a_switch_keeps_its_day():
    contract = make.contract()
    assert propose_cancellation(contract, on=ON, wished=day("2026-10-01")).effective_on == ON
    carry_out(propose_cancellation(contract, on=ON, switches_on=day("2026-10-10")))
    assert (contract.end, contract.supplied_until) == (day("2026-10-09"), day("2026-10-10"))


def test_a_fee_by_contract_only_where_the_terms_have_one():
    (fee,) = propose_cancellation(make.contract(CHUBU), on=ON, contract_fee=50_000).fees
    assert (fee.amount, fee.taxed, fee.clause) == (50_000, False, "別表4")
    with pytest.raises(Refused, match="no cancellation fee"):
        propose_cancellation(make.contract(HV), on=ON, contract_fee=50_000)


@pytest.mark.parametrize(
    ("terms", "in_time", "late"),
    [(HV, "2027-01-09", "2027-01-10"), (LV, "2027-03-26", "2027-03-27"), (CHUBU, "2027-04-09", "")],
)
def test_declining_the_renewal(terms, in_time, late):
    contract = make.contract(terms, start="2026-04-10")
    assert not late or propose_non_renewal(contract, on=day(late)).objections
    carry_out(propose_non_renewal(contract, on=day(in_time)))
    assert contract.supplied_until == day("2027-04-10")


def test_withdrawing_a_cancellation_drops_its_penalty():
    contract = make.contract(HV)
    proposal = propose_cancellation(contract, on=ON, wished=day("2026-11-10"))
    cancelled = carry_out(proposal, agreement="覚書")
    carry_out(propose_staying(contract, "慰留", on=ON))
    cancelled.refresh_from_db()
    assert (contract.end, contract.supplied_until, cancelled.withdrawn_on) == (None, None, ON)
    assert Charge.objects.get().waived_on == ON


def test_a_cancellation_stands_after_the_final_bill_or_a_successor():
    billed = make.contract(end="2026-10-05")
    make.bill(billed)
    with pytest.raises(Refused, match="final bill"):
        propose_staying(billed, "慰留", on=ON)
    followed = make.contract(end="2026-11-05")
    make.contract(supply_point=followed.supply_point, start="2026-11-06")
    with pytest.raises(Refused, match="follows"):
        propose_staying(followed, "慰留", on=ON)
    with pytest.raises(Refused, match="supplies this supply point"):
        carry_out(propose_later_end(followed, day("2026-11-08"), "不在", on=ON))


def test_a_move_out_or_force_majeure_is_free_even_in_the_first_year():
    hv, lv = (make.contract(terms, start="2026-04-10") for terms in (HV, LV))
    assert carry_out(propose_end_for_cause(hv, "moved_out", ON, on=ON)).clause == "第40条(2)"
    assert propose_end_for_cause(lv, "moved_out", ON, on=ON).objections
    assert "2026-10-29" in objections(propose_end_for_cause(lv, "force_majeure_here", ON, on=ON))
    carry_out(propose_end_for_cause(lv, "force_majeure", day("2026-10-05"), on=ON))
    assert not lines(make.bill(lv), "termination_fee")
    assert not Charge.objects.exists()


def test_the_end_is_put_off_until_supply_could_be_stopped():
    contract = make.contract(end="2026-10-12", end_reason="customer")
    carry_out(propose_later_end(contract, ON, "立入り不可", on=ON))
    assert (contract.supplied_until, contract.end_reason) == (day("2026-10-16"), "customer")


def test_the_retailer_ends_a_contract_without_a_letter_and_never_later():
    contract = make.contract(end="2026-12-01")
    why = {"on": ON, "reason": "未払い", "clause": "第23条"}
    end_by_retailer(contract, ON, **why)
    assert (contract.supplied_until, contract.end_reason) == (day("2026-10-16"), "retailer")
    assert not Document.objects.exists()
    with pytest.raises(Refused, match="already ends"):
        end_by_retailer(contract, day("2026-10-20"), **why)
    with pytest.raises(Refused, match="is final"):
        propose_staying(contract, "入金", on=ON)


def test_the_deposit_is_settled_after_the_final_bill_and_what_was_left_to_invoice():
    contract = make.contract(CHUBU, end="2026-10-10")
    record_deposit(contract, 5_000_000, day("2026-01-05"))
    assert daily.run(day("2026-10-11"))["Deposits settled after the final bill"] == 0
    final = make.bill(contract)
    carry_out(propose_cost(contract, "settlement", 110_000, "精算", on=ON))

    assert daily.run(ON)["Deposits settled after the final bill"] == 1

    releases = contract.deposits.get().releases.order_by("pk")
    owed = final.total + 110_000
    assert [(r.kind, r.total) for r in releases] == [
        ("set_off", owed),
        ("return", 5_000_000 - owed),
    ]
    assert balance(contract.customer_id) == 0
    assert not any(daily.run(ON).values())
