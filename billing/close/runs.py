"""Working through a run's batches. Any number of processes may do so at once.

A batch is claimed by a row lock in the transaction that does its work, so a process that dies
leaves nothing half done and nothing claimed.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from datetime import date

from django.db import DatabaseError, DataError, IntegrityError, transaction
from django.db.models import F
from django.utils import timezone

from billing.close import closing, correcting, simulation
from billing.close.models import Batch, Run
from billing.close.tally import Tally
from common import audit
from common.bulk import chunks, collector_paused

logger = logging.getLogger(__name__)

BATCH_SIZE = 1000
MOST_FAILURES = 3

_WORK: dict[str, Callable[[Run, Sequence[int], date], Tally]] = {
    Run.Kind.CLOSE: closing.close_batch,
    Run.Kind.REBILL: correcting.correct_batch,
    Run.Kind.SIMULATE: simulation.simulate_batch,
}
_SET_ASIDE: dict[str, Callable[[Run, int, date, str], Tally]] = {
    Run.Kind.CLOSE: closing.hold_failed,
    Run.Kind.REBILL: correcting.block_failed,
    Run.Kind.SIMULATE: closing.hold_failed,
}


@transaction.atomic
def create(run: Run, contract_ids: Sequence[int], batch_size: int | None = None) -> Run:
    run.started_by = audit.current_actor()
    run.save()
    Batch.objects.bulk_create(
        Batch(run=run, contract_ids=ids, size=len(ids))
        for ids in chunks(contract_ids, batch_size or BATCH_SIZE)
    )
    _finish_if_done(run)
    return run


def work_once(run_id: int, *, wait: bool = False, today: date | None = None) -> bool:
    """Do one batch. Returns False if none was free or, with `wait`, if none is left.

    Given `today`, a run for the day on which it started does not backdate what it issues later.
    """
    batch = None
    try:
        with transaction.atomic():
            run = Run.objects.get(pk=run_id)
            if run.state != Run.State.RUNNING:
                return False
            waiting = run.batches.filter(done=False).order_by("pk")
            if batch := waiting.select_for_update(skip_locked=not wait).first():
                on = today if today and run.on == timezone.localdate(run.started_at) else run.on
                with audit.acting_as(run.started_by), collector_paused():
                    tally = _work(run, batch.contract_ids, on)
                waiting.filter(pk=batch.pk).update(done=True, contract_ids=[], **tally._asdict())
    except Exception as error:
        if batch:
            _note_failure(batch, error)
        raise
    _finish_if_done(run)
    return batch is not None


def work(run: Run) -> Iterator[None]:
    """Work until the run is over, waiting out other processes' batches. Yields after each."""
    while work_once(run.pk) or work_once(run.pk, wait=True):
        yield
    run.refresh_from_db()


def complete(run: Run) -> Run:
    for _ in work(run):
        pass
    return run


def _work(run: Run, contract_ids: Sequence[int], on: date) -> Tally:
    """If the database refuses a batch's data, halve it until the bad contract stands alone."""
    try:
        with transaction.atomic():
            return _WORK[run.kind](run, contract_ids, on)
    except (DataError, IntegrityError, OverflowError) as error:
        if len(contract_ids) == 1:
            logger.warning("Contract id %s was set aside: %s", contract_ids[0], error)
            return _SET_ASIDE[run.kind](run, contract_ids[0], on, str(error).partition("\n")[0])
        half = len(contract_ids) // 2
        return _work(run, contract_ids[:half], on).plus(_work(run, contract_ids[half:], on))


def _finish_if_done(run: Run) -> None:
    if not run.batches.filter(done=False).exists():
        running = Run.objects.filter(pk=run.pk, state=Run.State.RUNNING)
        running.update(state=Run.State.DONE, finished_at=timezone.now())


def _note_failure(batch: Batch, error: Exception) -> None:
    try:
        Batch.objects.filter(pk=batch.pk).update(failures=F("failures") + 1)
        if batch.failures + 1 >= MOST_FAILURES:
            Run.objects.filter(pk=batch.run_id, state=Run.State.RUNNING).update(
                state=Run.State.FAILED, error=repr(error), finished_at=timezone.now()
            )
    except DatabaseError:
        logger.warning("Batch %s failed while the database was out of reach", batch.pk)
