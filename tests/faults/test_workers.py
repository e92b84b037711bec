"""Celery workers, Redis and the database connection failing under a run."""

import pytest
from django.db import connection

from billing.close import operations, runs
from billing.close.models import Run
from billing.models import Invoice
from contracts.models import FollowUp
from deploy.services import wait_until
from tests import factories as f
from tests.faults.conftest import CLOSE, assert_billed_once, on_postgresql

pytestmark = on_postgresql

WORK = "billing.close.tasks.work_on_run"


@pytest.fixture
def run(cluster, book, monkeypatch):
    """A close that has been started and announced to the workers."""
    monkeypatch.setattr(runs, "BATCH_SIZE", 2)
    cluster.start_redis()
    run = operations.start_close(f.day("2026-10"), f.day("2026-10-13"))
    Run.objects.update(started_at=f.moment("2000-01-01"))
    cluster.send(WORK, "close", run_id=run.pk)
    return run


def await_done():
    wait_until(Run.objects.filter(state="done").exists, "the run")


def test_a_worker_killed_mid_batch_is_made_good_by_the_sweep(cluster, book, run):
    worker = cluster.worker("pause_before_posting")
    cluster.await_paused()
    cluster.kill(worker)
    # Acknowledged as it started, the message is gone for good: only the sweep can help.
    assert (cluster.redis.hlen("unacked"), cluster.redis.llen("close")) == (0, 0)
    cluster.worker()
    cluster.sweep()
    await_done()
    assert_billed_once(book)


def test_emptying_redis_loses_nothing(cluster, book, run):
    cluster.redis.flushall()
    cluster.worker(concurrency=2)
    cluster.sweep()
    await_done()
    assert_billed_once(book)


def test_twin_without_the_sweep_the_run_stays_stalled(cluster, book, run):
    cluster.redis.flushall()
    cluster.worker()
    cluster.send(WORK, "close", run_id=0)  # fails, which shows that the worker is taking messages
    wait_until(FollowUp.objects.exists, "the worker")
    assert not Invoice.objects.exists()


def test_redis_restarting_under_a_worker_loses_nothing(cluster, book, run):
    cluster.worker("pause_before_commit")
    cluster.await_paused()
    cluster.stop_redis()
    cluster.resume()
    wait_until(Invoice.objects.exists, "the batch in hand")
    cluster.start_redis()
    cluster.sweep()
    await_done()
    assert_billed_once(book)


def test_the_close_command_needs_neither_redis_nor_a_worker(cluster, book):
    cluster.start_redis()
    cluster.stop_redis()
    assert cluster.run(*CLOSE) == 0
    assert_billed_once(book)


def test_a_dropped_connection_rolls_back_and_alerts_staff(cluster, book, run):
    cluster.worker("pause_before_posting")
    cluster.await_paused()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
    cluster.resume()
    wait_until(FollowUp.objects.exists, "the alert")
    assert WORK in str(FollowUp.objects.get())
    assert not Invoice.objects.exists()
    cluster.sweep()
    await_done()
    assert_billed_once(book)


def test_every_message_twice_bills_once(cluster, book, run):
    cluster.send(WORK, "close", run_id=run.pk)
    cluster.worker("every_message_twice", concurrency=2)
    await_done()
    assert_billed_once(book)


def test_a_worker_for_pdfs_takes_nothing_from_a_close(cluster, book, run):
    cluster.worker(queues="pdf")
    cluster.send("billing.documents.tasks.render_pdfs", "pdf")
    wait_until(lambda: not cluster.redis.llen("pdf"), "the worker")
    assert cluster.redis.llen("close") == 1
