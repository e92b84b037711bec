"""A worker's side of an upload. The `Import` row is the work list."""

import logging
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from tempfile import NamedTemporaryFile

from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from billing.imports import loading
from billing.imports.models import Import
from billing.imports.recognition import contents_of
from common import audit
from common.importing import Report
from common.locks import lock
from formats.source import Source

logger = logging.getLogger(__name__)

STALLED_AFTER = timedelta(minutes=5)
MOST_ATTEMPTS = 3
_SECONDS_A_BEAT = 1


def unattended() -> QuerySet[Import]:
    """Those that no worker has, or whose worker has gone quiet."""
    quiet = Q(heartbeat=None) | Q(heartbeat__lt=timezone.now() - STALLED_AFTER)
    return Import.objects.filter(quiet, state__in=Import.WORKING)


def work_on(import_id: int) -> None:
    """Check or load it, as its state asks. Safe to call twice, or after a worker was killed."""
    claim = unattended().filter(pk=import_id)
    if not claim.update(heartbeat=timezone.now(), attempts=F("attempts") + 1):
        return
    try:
        with _locked(import_id) as record:
            if record and record.attempts > MOST_ATTEMPTS:
                _give_up(record)
            elif record:
                _run(record)
    except DatabaseError:
        raise  # which passes: the sweep tries again
    except Exception:
        logger.exception("Import %s failed", import_id)
        with _locked(import_id) as record:
            if record:
                _give_up(record)


@contextmanager
def _locked(import_id: int) -> Iterator[Import | None]:
    # Not a row lock, which would block the heartbeat.
    with transaction.atomic():
        lock(f"import {import_id}")
        record = Import.objects.filter(pk=import_id, state__in=Import.WORKING).first()
        with translation.override(record.language if record else None):
            yield record


def _run(record: Import) -> None:
    with (
        audit.acting_as(record.loaded_by or record.brought_by),
        _local_copy(record) as source,
        contents_of(source) as contents,
        _heartbeat(record) as beat,
    ):
        keep = record.state == Import.State.LOADING
        loading.conclude(record, loading.apply(record, contents, keep=keep, progress=beat))


def _give_up(record: Import) -> None:
    report = Report()
    report.fault(_("Reading broke off, and nothing was stored. The server's log has the cause."))
    record.state, record.outcome = Import.State.FAILED, [asdict(report)]
    loading.conclude(record, [])


@contextmanager
def _local_copy(record: Import) -> Iterator[Source]:
    with NamedTemporaryFile(prefix="yakkan-") as copy:
        with record.original.open("rb") as stored:
            shutil.copyfileobj(stored, copy)
        copy.flush()
        yield Source(Path(copy.name), record.name)


@contextmanager
def _heartbeat(record: Import) -> Iterator[Callable[[float], None]]:
    """Progress goes by a connection of its own, since the load is one long transaction.

    SQLite has one writer at a time, so there it shows no percentage.
    """
    beside = connections.create_connection(DEFAULT_DB_ALIAS)
    due = time.monotonic() + _SECONDS_A_BEAT

    def beat(fraction: float) -> None:
        nonlocal due
        if connection.vendor == "sqlite" or time.monotonic() < due:
            return
        due = time.monotonic() + _SECONDS_A_BEAT
        with suppress(DatabaseError), beside.cursor() as cursor:
            cursor.execute("SET lock_timeout = '100ms'")
            cursor.execute(
                f"UPDATE {Import._meta.db_table} SET percent = %s, heartbeat = %s WHERE id = %s",
                [min(int(fraction * 100), 99), timezone.now(), record.pk],
            )

    try:
        yield beat
    finally:
        beside.close()
