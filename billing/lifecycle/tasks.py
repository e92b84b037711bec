from celery import shared_task
from django.utils import timezone

from billing.lifecycle.models import Announcement
from billing.lifecycle.revisions.notifying import notify_batch
from common.waking import has_workers, wake


@shared_task
def send_revision_notices(*, announcement_id: int) -> None:
    """With workers, one batch a message. The daily run sends whatever this leaves."""
    announcement = Announcement.objects.get(pk=announcement_id)
    while notify_batch(announcement, timezone.localdate()):
        if has_workers():
            wake(send_revision_notices, announcement_id=announcement_id)
            return
