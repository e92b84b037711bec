from celery import shared_task
from django.conf import settings
from django.utils import timezone

from billing.imports import inbox, work
from common.waking import wake


@shared_task
def work_on_import(*, import_id: int) -> None:
    work.work_on(import_id)


@shared_task
def resume_stalled_imports() -> None:
    for import_id in work.unattended().order_by("pk").values_list("pk", flat=True):
        wake(work_on_import, import_id=import_id)


@shared_task
def load_inbox() -> None:
    inbox.load_inbox(settings.INBOX_DIR, timezone.now())
