"""Each yen that reaches the account is counted once, however the bank's files overlap."""

from dataclasses import replace

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.bank.exchange import SeenBefore
from billing.bank.models import Payer, Transfer
from billing.bank.transfers.operations import confirm_cancellation, ignore, undo
from billing.receivables.models import Payment
from billing.receivables.queries import balance
from tests import factories
from tests.billing.bank.helpers import answer, billed_by_debit, receive, request
from tests.factories import day
from tests.formats.zengin.samples import Line, notices, statement

pytestmark = pytest.mark.django_db

PAID = Line("ﾐﾎﾝ ﾀﾛｳ", 5000)
OTHER = Line("ﾍﾞﾂｼﾞﾝ", 70)
CANCEL = replace(PAID, cancel=True)


@pytest.fixture
def paid():
    """How much the payer has with us."""
    customer = factories.customer()
    Payer.objects.create(customer=customer, name=PAID.name)
    return lambda: -balance(customer.pk)


def test_a_file_seen_before_is_refused(paid):
    receive(PAID)
    with pytest.raises(SeenBefore):
        receive(PAID)
    assert paid() == 5000


def test_overlapping_statements_add_only_what_is_new(paid):
    receive(PAID)
    assert len(receive(PAID, replace(PAID, day="2026-10-21"))) == 1
    assert paid() == 10_000


def test_the_same_amount_sent_twice_in_a_day_counts_twice(paid):
    receive(PAID)
    receive(PAID, PAID)
    receive(PAID, PAID, OTHER, make=statement)
    assert paid() == 10_000


@pytest.mark.parametrize("name", [PAID.name, "ﾐﾎﾝﾀﾛｳ", ""])
@pytest.mark.parametrize("order", [1, -1])
def test_a_transfer_in_both_types_of_file_is_one(paid, name, order):
    files = [
        (replace(PAID, inquiry="1"), notices),
        (replace(PAID, inquiry="90", name=name), statement),
    ]
    for line, make in files[::order]:
        receive(line, make=make)
    assert (Transfer.objects.count(), paid()) == (1, 5000)


def test_a_line_that_differs_only_in_its_number_is_asked_about(paid):
    receive(replace(PAID, inquiry="1"))
    [second] = receive(replace(PAID, inquiry="2"))
    assert (second.doubt, paid()) == ("repeat", 5000)
    ignore([second], "numbered afresh")
    receive(PAID, PAID)
    assert paid() == 10_000


def test_a_lookalike_in_a_file_that_continues_the_day_is_asked_about(paid):
    receive(PAID, OTHER)
    [second] = receive(PAID)
    assert (second.doubt, paid()) == ("repeat", 5000)


@pytest.mark.parametrize("make", [notices, statement])
def test_a_cancellation_reverses_the_payment_once(paid, make):
    receive(PAID, make=make)
    receive(replace(CANCEL, day="2026-10-21"), make=make)
    receive(PAID, replace(CANCEL, day="2026-10-21"), make=statement)
    assert (paid(), Payment.objects.get().reversed_on) == (0, day("2026-10-21"))
    assert sorted(Transfer.objects.values_list("state", flat=True)) == ["cancelled", "matched"]


def test_a_transfer_cancelled_in_its_own_file_makes_no_payment(paid):
    receive(PAID, PAID, CANCEL)
    assert (paid(), Payment.objects.count()) == (5000, 1)


def test_a_cancellation_loaded_first_waits_for_its_transfer(paid):
    [cancellation] = receive(replace(CANCEL, day="2026-10-21"))
    assert cancellation.doubt == "original"
    [transfer] = receive(PAID)
    assert (transfer.state, paid()) == ("cancelled", 0)


def test_a_cancellation_dated_otherwise_in_the_other_type_takes_back_no_second_payment(paid):
    receive(PAID, PAID, CANCEL)
    [again] = receive(replace(CANCEL, day="2026-10-21"), make=statement)
    assert (again.state, paid()) == ("waiting", 5000)


def test_last_months_payment_is_cancelled_only_by_a_person(paid):
    [transfer] = receive(PAID)
    [cancellation] = receive(replace(CANCEL, day="2026-11-20"))
    assert (cancellation.state, paid()) == ("waiting", 5000)
    confirm_cancellation(cancellation, transfer)
    assert paid() == 0
    undo(cancellation, "not that one", day("2026-11-21"))
    assert Transfer.objects.filter(state="waiting").count() == 2


def test_withdrawals_are_passed_over():
    assert receive(replace(PAID, out=True), make=statement) == []


@pytest.mark.parametrize("result_first", [True, False])
def test_our_own_debit_collection_is_not_a_payment(result_first):
    invoice = billed_by_debit()
    made = request()
    if result_first:
        answer(made)
    [credit] = receive(Line("", made.total, "2026-10-29", category="14"), make=statement)
    if not result_first:
        assert credit.doubt == "collection"
        answer(made)
    credit.refresh_from_db()
    assert (credit.state, credit.collects, balance(invoice.customer_id)) == ("collection", made, 0)


def test_a_strangers_transfer_of_the_collected_amount_is_not_swallowed():
    billed_by_debit()
    answer(made := request())
    [credit] = receive(Line("ﾍﾞﾂｼﾞﾝ", made.total, "2026-10-29"))
    assert (credit.state, credit.doubt) == ("waiting", "collection")


DAYS = ["2026-10-20", "2026-10-21", "2026-10-22"]
lines = st.builds(Line, st.sampled_from(["ｱ", "ｲ"]), st.integers(1, 2), st.sampled_from(DAYS))
fetches = st.tuples(st.sampled_from([notices, statement]), st.sets(st.sampled_from(DAYS)))


@settings(max_examples=25)
@given(st.lists(lines, max_size=8), st.lists(fetches, max_size=4), st.booleans())
def test_whole_days_fetched_in_any_way_come_to_the_banks_own_book(book, fetches, numbered):
    book = [replace(line, inquiry=str(at) * numbered) for at, line in enumerate(book, 1)]
    with transaction.atomic():
        for at, (make, days) in enumerate([*fetches, (statement, DAYS)], 1):
            receive(*(x for x in book if x.day in days), make=make, created=f"2026-11-0{at}")
        stored = Transfer.objects.values_list("payer_name", "amount", "booked_on")
        assert sorted(stored) == sorted((x.name, x.amount, day(x.day)) for x in book)
        transaction.set_rollback(True)
