from celery import shared_task
from django.utils import timezone

from billing.routine import run_daily


@shared_task
def daily() -> None:
    run_daily(timezone.localdate())
