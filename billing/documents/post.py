"""The day's paper post: what waits is merged into one PDF, each letter exactly once."""

from dataclasses import dataclass, field
from datetime import date
from io import BytesIO

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.documents import storage
from billing.documents.errors import DocumentError
from billing.documents.invoices.publishing import publish_all
from billing.documents.models import Document, PostBatch, PostItem
from billing.documents.rendering import render_documents
from common import audit
from common.bulk import chunks
from common.errors import Refused

LETTERS_PER_FILE = 1000  # merging needs them all in memory
PRINT_ORDER = ("document__customer", "pk")  # keeps a customer's letters together


@dataclass(slots=True)
class Post:
    batches: list[PostBatch] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # these wait for the next post


def waiting(on: date) -> QuerySet[PostItem]:
    items = PostItem.objects.filter(batch=None, dropped=False, document__issued__lte=on)
    return items.order_by(*PRINT_ORDER)


def make_post(on: date) -> Post:
    publish_all()
    unrendered = Document.objects.unrendered().filter(post_items__in=waiting(on))
    rendered = render_documents(set(unrendered.values_list("pk", flat=True)), timezone.now())
    post = Post(failures=rendered.failures)
    ready = waiting(on).exclude(document__sha256="").values_list("pk", flat=True)
    for ids in chunks(list(ready), LETTERS_PER_FILE):
        _merge(waiting(on).filter(pk__in=ids), on, post)
    return post


def _merge(items: QuerySet[PostItem], on: date, post: Post) -> None:
    from pypdf import PdfWriter

    writer, merged = PdfWriter(), []
    for item in items.select_related("document__customer"):
        try:
            content = storage.read(item.document)
        except DocumentError as error:
            post.failures.append(str(error))
            continue
        bookmark = f"{item.document.customer} {item.document}"
        writer.append(BytesIO(content), bookmark, import_outline=False)
        merged.append(item.pk)
    if merged:
        output = BytesIO()
        writer.write(output)
        saved = storage.save(output.getvalue(), "post", on)
        batch = PostBatch(day=on, letters=len(merged), pages=len(writer.pages), **saved)
        post.batches.append(_record(batch, merged))


def _record(batch: PostBatch, item_ids: list[int]) -> PostBatch:
    with transaction.atomic():
        batch.save()
        still_waiting = PostItem.objects.filter(pk__in=item_ids, batch=None, dropped=False)
        if still_waiting.update(batch=batch) != len(item_ids):
            storage.discard(batch.file)
            raise Refused(
                _("Some of these letters were posted or withdrawn meanwhile. Make the post again.")
            )
        audit.record(gettext_noop("Made the day's post"), batch, letters=batch.letters)
    return batch
