from celery import shared_task
from django.utils import timezone

from billing.staff import jobs
from common.waking import wake


@shared_task
def do_job(*, job_id: int) -> None:
    jobs.do(job_id)


@shared_task
def resume_stalled_jobs() -> None:
    for job_id in jobs.stalled(timezone.now()):
        wake(do_job, job_id=job_id)
