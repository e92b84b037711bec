import pytest

from billing.documents.models import Document
from billing.receivables import daily
from billing.receivables.deposits import operations
from billing.receivables.deposits.history import record_deposit, record_deposit_return
from billing.receivables.models import Deposit, Refund
from billing.receivables.queries import balance
from billing.receivables.verification import faults
from common.errors import Refused
from contracts.models import FollowUp
from tests import factories as f
from tests.billing.receivables.books import exported, interest, invoice, text_of, unpaid
from tests.factories import day

pytestmark = pytest.mark.django_db
AMOUNT = 7_300_000  # at 0.05% a year, 10 yen a day


def held(terms=f.HV, on="2026-01-01", **fields):
    contract = f.contract(terms, **fields)
    record_deposit(contract, AMOUNT, day(on))
    return contract.deposits.get()


@pytest.mark.parametrize(("terms", "earned"), [(f.HV, 310), (f.CHUBU, 0)])
def test_loaded_history_is_recorded_once_and_sends_nothing(terms, earned):
    contract = held(terms).contract
    assert record_deposit_return(contract, day("2026-02-01"))
    assert not record_deposit(contract, AMOUNT, day("2026-01-01"))
    assert not record_deposit_return(contract, day("2026-02-01"))
    [row] = exported("deposits")
    assert (row["amount"], row["interest"], row["refunded"]) == (AMOUNT, earned, AMOUNT + earned)
    assert (Refund.objects.get().state, Document.objects.count(), faults()) == ("paid", 0, [])
    with pytest.raises(Refused, match="already recorded"):
        record_deposit(contract, 5, day("2026-01-01"))
    with pytest.raises(Refused, match="No deposit was held"):
        record_deposit_return(contract, day("2026-03-01"))


def test_requests_together_are_capped_at_three_expected_bills():
    def request(contract, amount, **options):
        on = day("2026-11-01")
        return operations.request_deposit(contract, amount, on, "", on, **options)

    with pytest.raises(Refused, match="provide for no deposit"):
        request(f.contract(f.LV), 1)
    contract = f.contract(f.HV)
    with pytest.raises(Refused, match="no bills yet"):
        request(contract, 1)
    invoice(contract, 1000, "2026-09"), invoice(contract, 3000)
    first = request(contract, 5000)
    with pytest.raises(Refused, match="at most 1,000 yen"):
        request(contract, 1001)
    operations.withdraw_request(first)
    assert request(contract, 9000, expected_bill=3000).state == "requested"


def test_each_step_has_its_document():
    contract, on = f.contract(f.HV), day("2026-01-01")
    deposit = operations.request_deposit(contract, AMOUNT, on, "お支払いの遅れ", on, AMOUNT)
    operations.receive_deposit(deposit, on)
    invoice(contract, 401_500)
    operations.set_off_deposit(deposit, day("2026-11-06"))
    operations.return_deposit(deposit, day("2026-11-06"))
    assert [document.title for document in Document.objects.order_by("pk")] == [
        "保証金お預け入れのお願い",
        "保証金預り証",
        "保証金充当のお知らせ",
        "保証金返還のお知らせ",
    ]
    assert "6,901,590円" in text_of(Document.objects.latest("pk"))


def test_a_set_off_pays_only_what_is_overdue_with_the_interest_first():
    deposit = held()
    october, november = (invoice(deposit.contract, 401_500, m) for m in ("2026-10", "2026-11"))
    with pytest.raises(Refused, match="Nothing is overdue"):
        operations.set_off_deposit(deposit, day("2026-10-27"))
    release = operations.set_off_deposit(deposit, day("2026-11-16"))
    assert (release.interest, release.principal) == (3190, 401_500 - 3190)
    assert (unpaid(october, november), interest()) == ([0, 401_500], [2000])
    # 6,901,690 yen for ten more days
    assert operations.return_deposit(deposit, day("2026-11-26")).interest == 94
    assert faults() == []


def test_days_by_which_the_customer_put_off_the_return_earn_nothing():
    release = operations.return_deposit(held(), day("2026-03-01"), offered_on=day("2026-01-11"))
    assert (release.interest, release.refund.state) == (100, "awaiting")


def test_once_the_contract_has_ended_all_it_owes_is_set_off_and_the_rest_returned():
    deposit = held(f.CHUBU, end="2026-10-10", end_reason="customer")
    invoice(deposit.contract, 300_000)
    releases = operations.settle_deposits(deposit.contract, day("2026-10-14"))
    assert [release.total for release in releases] == [300_000, 7_000_000]
    assert operations.settle_deposits(deposit.contract, day("2026-10-14")) == []
    assert balance(deposit.customer_id) == 0


def test_a_deposit_held_by_the_term_is_renewed_with_it():
    deposit = held()
    assert deposit.held_until == day("2026-06-08")  # the 60th day after 9 April
    daily.run(day("2026-06-09"))
    assert Deposit.objects.get().held_until == day("2027-06-08")
    assert not FollowUp.objects.exists()


def test_a_holding_period_that_ends_is_raised_once_and_can_begin_again():
    deposit = held(f.CHUBU)
    raised = [
        daily.run(day(on))["Deposits to see to"]
        for on in ("2027-12-31", "2028-01-01", "2028-01-02")
    ]
    assert raised == [0, 1, 0]
    with pytest.raises(Refused, match="to 2030-01-01"):
        operations.hold_again(deposit, day("2028-01-02"), day("2030-01-02"))
    operations.hold_again(deposit, day("2028-01-02"))
    assert deposit.held_until == day("2030-01-01")
    daily.run(day("2028-01-03"))
    assert FollowUp.objects.get().done_on == day("2028-01-03")
