"""Doing the daily work, or verifying the books, for someone who asked in the web."""

import logging
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.utils import translation

from billing.receivables.verification import CHECKS
from billing.routine import run_daily
from billing.staff.models import Job
from common import audit

logger = logging.getLogger(__name__)

_MESSAGES_KEPT = 20
_PRESUMED_DEAD_AFTER = timedelta(hours=2)


def do(job_id: int) -> None:
    this = Job.objects.filter(pk=job_id)
    if not this.filter(state=Job.State.WAITING).update(state=Job.State.RUNNING):
        return  # a repeated message
    job = this.get()
    try:
        with translation.override(job.language), audit.acting_as(job.started_by):
            for result in _results(job):
                job.results.append(result)
                this.update(results=job.results)
    except Exception as error:
        logger.exception("Job %s failed", job_id)
        this.update(state=Job.State.FAILED, error=str(error) or type(error).__name__)
    else:
        faulty = any(messages for _label, _count, messages in job.results)
        this.update(state=Job.State.FAULTY if faulty else Job.State.DONE)


def stalled(now: datetime) -> list[int]:
    """Jobs whose message was lost or whose worker died. Any of them is safe to do again."""
    dead = Job.objects.filter(state=Job.State.RUNNING, started_at__lt=now - _PRESUMED_DEAD_AFTER)
    dead.update(state=Job.State.WAITING, results=[], started_at=now)
    return list(Job.objects.filter(state=Job.State.WAITING).values_list("pk", flat=True))


def _results(job: Job) -> Iterator[tuple[str, int, list[str]]]:
    if job.kind == Job.Kind.VERIFY:
        for check, label in CHECKS.items():
            faults = list(check())
            yield str(label), len(faults), faults[:_MESSAGES_KEPT]
    else:
        counts = run_daily(job.on, dry_run=job.kind == Job.Kind.REHEARSAL)
        yield from ((str(label), count, []) for label, count in counts.items() if count)
