"""Nudging workers. The work is already in the database, so a lost message only delays it."""

import logging
from typing import Any

from celery import Task
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


def has_workers() -> bool:
    return bool(settings.REDIS_URL)


def wake(task: Task, *, copies: int = 1, **ids: Any) -> None:
    """Queue `task` once the transaction commits. Without a broker it runs then, in process."""

    def send() -> None:
        try:
            for _ in range(copies if has_workers() else 1):
                task.apply_async(kwargs=ids, retry=False)
        except OperationalError:
            logger.warning("The broker is out of reach: %s waits for the next sweep", task.name)

    transaction.on_commit(send)
