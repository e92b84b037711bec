"""Rendering the PDFs that are outstanding. No lock is held meanwhile."""

import logging
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from django.db import DatabaseError, transaction
from django.db.models import Q
from django.utils.translation import gettext_noop

from billing.documents import files, follow_ups
from billing.documents.errors import DocumentError, RendererUnavailable
from billing.documents.models import Document
from billing.documents.outcome import Outcome
from common.bulk import chunks

logger = logging.getLogger(__name__)

BATCH = 25
LEASE = timedelta(minutes=5)  # after which a dead worker's documents are another's
RETRY_AFTER = timedelta(minutes=30)


def render_batch(now: datetime) -> Outcome:
    """A worker's share: documents that no other worker has, and that did not fail just now."""
    with transaction.atomic():
        free = Document.objects.unrendered().filter(Q(retry_at=None) | Q(retry_at__lte=now))
        locked = free.select_for_update(skip_locked=True, no_key=True).order_by("pk")
        ids = list(locked.values_list("pk", flat=True)[:BATCH])
        Document.objects.filter(pk__in=ids).update(retry_at=now + LEASE)
    return render_documents(ids, now)


def outstanding() -> list[int]:
    return list(Document.objects.unrendered().order_by("pk").values_list("pk", flat=True))


def render_documents(
    ids: Iterable[int], now: datetime, advance: Callable[[], object] = lambda: None
) -> Outcome:
    """Try each that is still unrendered, even if a worker has it: that is only work done twice."""
    outcome = Outcome()
    for chunk in chunks(ids, BATCH):
        documents = Document.objects.unrendered().filter(pk__in=chunk).select_related("invoice")
        for document in documents.order_by("pk"):
            _render(document, now, outcome)
            advance()
            if outcome.halted:
                return outcome
    return outcome


def _render(document: Document, now: datetime, outcome: Outcome) -> None:
    try:
        files.store_pdf(document)
    except DatabaseError:
        raise
    except DocumentError as error:
        _note_failure(document, str(error), now, outcome)
        outcome.halted = isinstance(error, RendererUnavailable)
    except Exception as error:  # a fault in one template must not stop the other documents
        logger.exception("Document %s could not be rendered", document.pk)
        _note_failure(document, f"{type(error).__name__}: {error}", now, outcome)
    else:
        outcome.done += 1


def _note_failure(document: Document, cause: str, now: datetime, outcome: Outcome) -> None:
    outcome.failures.append(f"{document}: {cause}")
    unrendered = Document.objects.unrendered().filter(pk=document.pk)
    unrendered.update(failure=cause, retry_at=now + RETRY_AFTER)
    # One for all, since storage that is down fails every document.
    message = gettext_noop("Some PDFs could not be made, such as %(name)s: %(cause)s")
    follow_ups.report("pdf", message, name=str(document), cause=cause)
