from datetime import timedelta

import pytest
from django.utils import timezone

from billing.close import closing, operations, runs, tasks
from billing.close.models import Run
from billing.models import Invoice
from tests import factories as f
from tests.factories import day

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(runs, "BATCH_SIZE", 2)


def start():
    return operations.start_close(day("2026-10"), day("2026-10-13"))


def night(on):
    for run in operations.start_nightly_closes(day(on)):
        runs.complete(run)
    return sorted(f"{month:%Y-%m}" for month in Invoice.objects.values_list("month", flat=True))


def test_a_run_shows_progress_and_can_be_cancelled_and_resumed():
    f.ready(6)
    run = start()
    runs.work_once(run.pk)
    progress = run.progress(run.started_at + timedelta(seconds=10))
    assert (progress.percent, progress.issued, progress.time_left.seconds) == (33, 2, 20)

    operations.cancel(run)
    assert (runs.complete(run).state, Invoice.objects.count()) == ("cancelled", 2)
    operations.resume(run)
    assert (runs.complete(run).state, Invoice.objects.count()) == ("done", 6)


def test_two_runs_over_the_same_contracts_bill_them_once():
    f.ready(3)
    first, second = start(), start()
    runs.work_once(first.pk)
    assert runs.complete(second).progress(timezone.now()).issued == 1
    assert (runs.complete(first).state, Invoice.objects.count()) == ("done", 3)


def test_a_batch_that_keeps_failing_fails_the_run_and_leaves_nothing(monkeypatch):
    f.ready(1)
    issue = closing.issue

    def issue_then_fail(*args):
        issue(*args)
        raise RuntimeError("disk on fire")

    run = start()
    with monkeypatch.context() as patch:
        patch.setattr(closing, "issue", issue_then_fail)
        for _ in range(runs.MOST_FAILURES):
            with pytest.raises(RuntimeError):
                runs.work_once(run.pk)
    run.refresh_from_db()
    assert (run.state, "disk on fire" in run.error, Invoice.objects.count()) == ("failed", True, 0)
    operations.resume(run)
    runs.complete(run)
    assert Invoice.objects.get().serial == 1


def test_the_sweep_finishes_a_run_that_nobody_woke(django_capture_on_commit_callbacks):
    f.ready(3)
    Run.objects.filter(pk=start().pk).update(started_at=f.moment("2026-01-01"))
    with django_capture_on_commit_callbacks(execute=True):
        tasks.resume_stalled_runs()
    assert (Run.objects.get().state, Invoice.objects.count()) == ("done", 3)


def test_a_run_resumed_on_a_later_day_does_not_backdate():
    f.ready(1)
    run = start()
    Run.objects.update(started_at=f.moment("2026-10-13 23:00"))
    runs.work_once(run.pk, today=day("2026-10-20"))
    assert Invoice.objects.get().issued == day("2026-10-20")


def test_the_night_leaves_months_from_before_the_first_close_alone():
    (contract,) = f.ready(1)
    f.make_ready(contract, "2026-09")
    assert night("2026-10-20") == []
    f.close("2026-10", "2026-10-01")
    assert night("2026-10-09") == []
    assert night("2026-10-10") == ["2026-10"]


def test_missed_nights_are_made_up():
    contract = f.contract(reading_day=28)
    f.bill(contract, "2026-09", on="2026-09-28")
    f.make_ready(contract, "2026-10")
    assert night("2026-11-02") == ["2026-09", "2026-10"]


def test_the_night_issues_a_final_bill_ahead_of_its_month():
    contract = f.contract(start="2026-10-12", end="2026-10-20", end_reason="retailer")
    f.make_ready(contract, "2026-11")
    f.close("2026-10", "2026-10-01")
    assert night("2026-10-21") == ["2026-11"]
