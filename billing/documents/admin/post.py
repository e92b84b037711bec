from collections.abc import Sequence

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.documents import post
from billing.documents.admin.downloads import PostPdf
from billing.documents.models import PostBatch, PostItem
from common.staff import (
    Blocks,
    Button,
    Done,
    Figure,
    Figures,
    Menu,
    Notice,
    Operation,
    ReadOnlyAdmin,
    Section,
    Table,
    columns,
    record_url,
    register,
)

_LISTED = 200


def _letters(items: QuerySet[PostItem], title: object) -> Table:
    listed = items.select_related("document__customer")[: _LISTED + 1]
    return Table(
        [_("Customer"), _("Document"), _("Issued")],
        [(item.document.customer, item.document, item.document.issued) for item in listed],
        str(title),
        empty=_("Nothing waits to be posted."),
        limit=_LISTED,
    )


@admin.register(PostBatch)
class PostBatchAdmin(ReadOnlyAdmin):
    menu = Menu(Section.DOCUMENTS, "local_post_office", order=40)
    description = _("Print on one side of A4, and fold in three for a 長3 window envelope.")
    facts = [columns.value("day"), columns.value("letters"), columns.value("pages")]
    list_display = ["__str__", *facts]
    ordering = ["-pk"]

    def list_summary(self, request: HttpRequest) -> Blocks:
        yield Figures(
            [Figure(_("Waiting for the post"), post.waiting(timezone.localdate()).count())]
        )

    def links(self, request: HttpRequest, record: PostBatch) -> Sequence[Button | None]:
        return [PostPdf.button(request, record.pk)]

    def summary(self, request: HttpRequest, record: PostBatch) -> Blocks:
        yield _letters(record.items.order_by(*post.PRINT_ORDER), _("In the order printed"))


@register
class MakePost(Operation):
    model, permission, title = PostBatch, "common.operate", _("Make the day's post")
    icon, primary, atomic = "print", True, False

    def preview(self) -> Blocks:
        yield Notice(
            _("These become one PDF to print, with any paper invoices issued just now."), "info"
        )
        yield _letters(post.waiting(self.today), _("Waiting for the post"))

    def perform(self) -> Done:
        made = post.make_post(self.today)
        for failure in made.failures[:10]:
            messages.error(self.request, failure)
        if not made.batches:
            return Done(_("Nothing could be posted."), level=messages.WARNING)
        url = record_url(made.batches[0]) if len(made.batches) == 1 else ""
        return Done(_("The post is ready to download and print."), url)
