from typing import Any

from celery import Task, shared_task
from celery.signals import task_failure
from django.utils import timezone

from billing.alerts import alert_staff
from billing.routine import run_daily


@shared_task
def daily() -> None:
    run_daily(timezone.localdate())


@task_failure.connect
def _alert_on_failure(sender: Task, exception: BaseException, **signal: Any) -> None:
    alert_staff(sender.name, exception, timezone.localdate())
