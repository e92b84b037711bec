from celery import shared_task

from billing.staff import jobs


@shared_task
def do_job(*, job_id: int) -> None:
    jobs.do(job_id)
