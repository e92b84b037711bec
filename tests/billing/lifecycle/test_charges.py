from decimal import Decimal

import pytest

from billing.lifecycle.cancelling import propose_cancellation
from billing.lifecycle.charges import costs
from billing.lifecycle.charges.first_year import decreases, propose_first_year_rebill
from billing.lifecycle.charges.misuse import propose_misuse_penalty
from billing.lifecycle.operations import carry_out
from billing.lifecycle.withdrawing import propose_withdrawal
from billing.receivables.queries import balance
from common.errors import Refused
from contracts.models import FollowUp
from tests import factories as make
from tests.billing.lifecycle.helpers import ON, lines
from tests.factories import HV, day

SEPTEMBER, OCTOBER = day("2026-09"), day("2026-10")


def test_construction_costs_with_their_fee_and_tax_on_an_invoice_of_their_own():
    contract = make.contract(HV)
    proposal = costs.propose_cost(
        contract, "construction", 300_000, "引込線", on=ON, handling=5_000, before_tax=True
    )
    invoice = carry_out(proposal, own_invoice=True).charges.get().invoice
    assert (invoice.total, invoice.tax, invoice.monthly) == (335_500, 30_500, False)
    assert invoice.lines[0]["working"] == "引込線 (300,000円 + 手数料 5,000円) × 110%"
    with pytest.raises(Refused, match="no handling fee"):
        costs.propose_cost(make.contract(), "construction", 1000, "引込線", on=ON, handling=100)


def test_damage_is_untaxed_and_ancillary_service_taxed():
    contract = make.contract(HV)
    (damage,) = costs.propose_damage(
        contract, "計器", on=ON, book_value=80_000, replacing=20_000
    ).fees
    assert (damage.amount, damage.taxed, damage.clause) == (100_000, False, "第35条")
    with pytest.raises(Refused, match="either"):
        costs.propose_damage(contract, "計器", on=ON, repair=1, book_value=1)
    assert costs.propose_damage(make.contract(), "計器", on=ON, repair=1).objections

    (service,) = costs.propose_ancillary(
        contract, Decimal(125), Decimal("41.83"), SEPTEMBER, OCTOBER, on=ON
    ).fees
    assert (service.amount, service.taxed) == (10_457, True)  # 10,457.5


def test_a_credit_needs_approval_and_becomes_credit():
    contract = make.contract()
    proposal = costs.propose_free_charge(contract, "お詫び", -1100, "誤案内", taxed=True, on=ON)
    assert proposal.needs_approval
    assert carry_out(proposal, own_invoice=True).charges.get().invoice.tax == -100
    assert balance(contract.customer_id) == -1100


def test_a_charge_is_withdrawn_only_while_it_waits():
    contract = make.contract()
    dropped, kept = (
        carry_out(costs.propose_free_charge(contract, label, 500, "依頼", taxed=True, on=ON))
        for label in ("甲", "乙")
    )
    carry_out(propose_withdrawal(dropped, "誤り", on=ON))
    too_late = propose_withdrawal(kept, "誤り", on=ON)
    assert [line["label"] for line in lines(make.bill(contract), "other_charge")] == ["乙"]
    with pytest.raises(Refused, match="changed meanwhile"):
        carry_out(too_late)


@pytest.mark.parametrize(
    ("really", "evaded"),
    [
        ({"true_size": Decimal(60)}, 1109),  # floor(2,217.6 + 11,322) − floor(1,108.8 + 11,322)
        ({"unmetered_kwh": 100}, 3145 + 400),
        ({"evaded": 7000}, 7000),
    ],
)
def test_misuse_costs_three_times_what_was_evaded(really, evaded):
    contract = make.contract()
    make.rate(make.LV, OCTOBER, "surcharge", 4)
    make.bill(contract)
    (fee,) = propose_misuse_penalty(contract, OCTOBER, OCTOBER, on=ON, **really).fees
    assert (fee.amount, fee.taxed) == (3 * evaded, False)


def test_misuse_looks_back_six_months_unless_the_period_is_proven():
    contract = make.contract()
    assert propose_misuse_penalty(contract, day("2026-05"), OCTOBER, on=ON, evaded=1).fees
    with pytest.raises(Refused, match="at most 6 months"):
        propose_misuse_penalty(contract, day("2026-04"), OCTOBER, on=ON, evaded=1)
    assert propose_misuse_penalty(
        contract, day("2026-04"), OCTOBER, on=ON, evaded=1, period_proven=True
    ).fees
    with pytest.raises(Refused, match="2026-10 cannot be worked out"):
        propose_misuse_penalty(contract, OCTOBER, OCTOBER, on=ON, unmetered_kwh=5)


@pytest.fixture
def temporary():
    """343.20 yen a kW and 2 yen a kWh above the usual plan."""
    return make.plan(HV, "temporary", {"base": "2059.20", "energy": "18.38"})


def ready(terms=HV, **fields):
    contract = make.contract(terms, **fields)
    for month in (SEPTEMBER, OCTOBER):  # 148,800 and 144,000 kWh
        make.make_ready(contract, month)
    return contract


def rebilled(contract, temporary):
    return propose_first_year_rebill(contract, day("2026-10-10"), temporary, on=ON)


def test_the_part_given_up_is_rebilled_with_its_share_of_the_energy(temporary):
    contract = ready(size=800, start="2026-08-10")
    make.event(contract, "resize", "2026-10-10", value=600)
    proposal = rebilled(contract, temporary)
    # 343.20 × 200 kW × 2 months + 2 × 292,800 kWh × 200/800
    assert [(fee.amount, fee.taxed) for fee in proposal.fees] == [(137_280 + 146_400, True)]
    carry_out(proposal)
    with pytest.raises(Refused, match="already been rebilled"):
        rebilled(contract, temporary)


def test_only_the_increase_is_rebilled_and_only_from_its_day(temporary):
    contract = ready()
    make.event(contract, "resize", "2026-09-25", value=800)
    make.event(contract, "resize", "2026-10-10", value=500)
    # 343.20 × 200 kW × 15/30 + 2 × 72,000 kWh × 200/800
    assert rebilled(contract, temporary).fees[0].amount == 34_320 + 36_000


def test_cancelling_a_measured_contract_in_its_first_year_rebills_all_of_it(temporary):
    contract = ready(demand="measured", start="2026-08-10")
    cancelling = propose_cancellation(contract, on=ON, switches_on=day("2026-10-10"), power=200)
    carry_out(cancelling, agreement="覚書")
    done = carry_out(rebilled(contract, temporary))
    assert done.charges.get().amount == 137_280 + 585_600
    assert FollowUp.objects.get().done_on == ON


def test_power_that_lasted_its_year_is_not_rebilled():
    contract = make.contract(HV, size=800, start="2025-10-10")
    make.event(contract, "resize", "2026-10-10", value=600)
    assert decreases(contract) == []
