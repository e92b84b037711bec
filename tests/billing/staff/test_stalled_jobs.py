import pytest

from billing.staff import tasks
from billing.staff.models import Job
from tests import factories as f


@pytest.mark.django_db
def test_the_sweep_takes_up_lost_and_dead_jobs_but_not_a_live_one(
    django_capture_on_commit_callbacks,
):
    for fields in (
        {},
        {"state": "running", "started_at": f.moment("2000-01-01")},
        {"state": "running"},
    ):
        Job.objects.create(kind="verify", on=f.day("2026-10-13"), language="en", **fields)
    with django_capture_on_commit_callbacks(execute=True):
        tasks.resume_stalled_jobs()
    assert [job.state for job in Job.objects.order_by("pk")] == ["done", "done", "running"]
