"""Each message does one batch and, if that was a full one, sends the next message."""

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from billing.documents import rendering, sending
from billing.documents.invoices import publishing
from common.waking import has_workers, wake


@shared_task
def deliver_outstanding() -> None:
    """The sweep. Without a broker it renders one batch only: a download renders the rest."""
    if has_workers():
        wake(publish_invoices)
        wake(send_mail)
    else:
        publishing.publish_all()
        sending.send_now()
    wake(render_pdfs, copies=settings.PDF_PARALLELISM)


@shared_task
def publish_invoices() -> None:
    published = publishing.publish_batch()
    if has_workers() and published:
        wake(publish_invoices if published == publishing.BATCH else deliver_outstanding)


@shared_task
def render_pdfs() -> None:
    outcome = rendering.render_batch(timezone.now())
    if has_workers() and outcome.tried == rendering.BATCH and outcome.done:
        wake(render_pdfs)


@shared_task
def send_mail() -> None:
    outcome = sending.send_batch()
    if has_workers() and outcome.tried == sending.BATCH and not outcome.halted:
        wake(send_mail)


@shared_task
def send_one_mail(*, mail_id: int) -> None:
    """For mail that someone is waiting for, ahead of the rest."""
    sending.send_now([mail_id])
