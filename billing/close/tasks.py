from celery import shared_task
from django.conf import settings
from django.utils import timezone

from billing.close import operations, runs
from billing.close.models import Run
from common.waking import has_workers, wake


def wake_run(run: Run) -> None:
    """Have workers take the run up. Without a broker, this process does all of it."""
    copies = min(settings.CLOSE_PARALLELISM, run.batches.filter(done=False).count())
    wake(work_on_run, copies=max(copies, 1), run_id=run.pk)


@shared_task
def work_on_run(*, run_id: int) -> None:
    """With workers, one batch a message: no task lives long enough for Redis to redeliver it."""
    while runs.work_once(run_id, today=timezone.localdate()):
        if has_workers():
            wake(work_on_run, run_id=run_id)
            return


@shared_task
def resume_stalled_runs() -> None:
    for run in Run.objects.filter(state=Run.State.RUNNING).order_by("pk"):
        wake_run(run)


@shared_task
def nightly_close() -> None:
    today = timezone.localdate()
    for run in [
        *operations.start_nightly_closes(today),
        operations.start_rebill(today, dry_run=True),
    ]:
        wake_run(run)
    operations.discard_old_previews(today)
