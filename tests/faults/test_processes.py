"""Commands that die or race, on either database. Each twin removes a guard and expects the harm."""

import pytest
from django.core.management import CommandError
from django.db import connection

from billing.models import Invoice
from billing.receivables.models import Receivable
from tests import factories as f
from tests.faults.conftest import CLOSE, assert_billed_once, on_postgresql


def kill_mid_batch_and_close_again(cluster, faults):
    closing = cluster.start(*CLOSE, faults=faults)
    cluster.await_paused()
    cluster.kill(closing)
    assert cluster.run(*CLOSE) == 0


def test_a_killed_close_leaves_nothing_half_done(cluster, book):
    kill_mid_batch_and_close_again(cluster, "pause_before_posting")
    assert_billed_once(book)


def test_twin_without_the_transaction_invoices_miss_the_ledger(cluster, book):
    kill_mid_batch_and_close_again(cluster, "pause_before_posting no_transaction")
    with pytest.raises(CommandError):
        assert_billed_once(book)


def close_twice_at_once(cluster, faults=""):
    """The second starts while the first has rated a batch that it has not stored."""
    first = cluster.start(*CLOSE, faults=f"pause_before_storing {faults}")
    cluster.await_paused()
    second = cluster.start(*CLOSE, faults=f"pause_before_storing note_planning {faults}")
    if "no_customer_lock" in faults:
        cluster.await_paused(2)
    elif connection.vendor == "postgresql":
        cluster.await_blocked()
    else:
        cluster.await_file("planned")
    cluster.resume()
    assert (first.wait(120), second.wait(120)) == (0, 0)


@pytest.mark.usefixtures("without_unique_index")
def test_two_closes_at_once_take_turns(cluster, book):
    close_twice_at_once(cluster)
    assert_billed_once(book)


def unguarded():
    return "no_customer_lock" if connection.vendor == "postgresql" else "no_second_look"


def test_if_they_did_not_the_database_would_still_refuse_the_second_bill(cluster, book):
    close_twice_at_once(cluster, unguarded())
    assert_billed_once(book)


@pytest.mark.usefixtures("without_unique_index")
def test_twin_without_either_guard_they_bill_twice(cluster, book):
    close_twice_at_once(cluster, unguarded())
    assert Invoice.objects.count() > len(book)


def correct_during_close(cluster, book, faults=""):
    closing = cluster.start(*CLOSE, faults=f"pause_before_storing {faults}")
    cluster.await_paused()
    f.readings(book[0], "2026-09-20", "2026-09-20", 500)
    looking = cluster.start("rebill", "--on", "2026-10-13", "--dry-run", faults=faults)
    looking.wait(120) if faults else cluster.await_blocked()
    cluster.resume()
    assert (closing.wait(120), looking.wait(120)) == (0, 0)
    f.rebill("2026-10-14")
    return Invoice.objects.live_bills().get(contract=book[0]).kwh


@on_postgresql
def test_a_correction_loaded_during_a_close_is_not_lost(cluster, book):
    assert correct_during_close(cluster, book) == 372
    assert_billed_once(book)


@on_postgresql
def test_twin_without_the_lock_the_stale_bill_stands(cluster, book):
    assert correct_during_close(cluster, book, "no_issuing_lock") == 360


def pay_during_close(cluster, book, faults=""):
    payments = cluster.home / "payments.csv"
    payments.write_text(
        f"reference,customer,date,amount\nP1,{book[0].customer.code},2026-10-13,13934\n"
    )
    closing = cluster.start(*CLOSE, faults=f"pause_before_commit {faults}")
    cluster.await_paused()
    loading = cluster.start("load", payments)
    loading.wait(120) if faults else cluster.await_blocked()
    cluster.resume()
    assert (closing.wait(120), loading.wait(120)) == (0, 0)
    return Receivable.objects.get(contract=book[0]).unpaid


@on_postgresql
def test_a_payment_loaded_during_a_close_settles_its_bill(cluster, book):
    assert pay_during_close(cluster, book) == 0
    assert_billed_once(book)


@on_postgresql
def test_twin_without_the_lock_the_payment_misses_it(cluster, book):
    assert pay_during_close(cluster, book, "no_customer_lock") == 13_934
