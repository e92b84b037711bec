import io
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import filesizeformat
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.imports.admin.access import may_see_values
from billing.imports.admin.reports import report_blocks
from billing.imports.exporting import CONTENT_TYPES
from billing.imports.inbox import INBOX
from billing.imports.models import Import
from common import staff
from common.staff import columns
from formats.tables.writing import write_xlsx

State = Import.State

_STATE = columns.badge(
    "state",
    {
        State.CHECKING: "info",
        State.LOADING: "info",
        State.ASKING: "warning",
        State.CHECKED: "warning",
        State.LOADED: "success",
        State.FAILED: "danger",
    },
)
_KINDS = columns.computed(
    gettext_lazy("Kind of file"),
    lambda record: " / ".join(str(capfirst(importer.title)) for importer in record.importers),
)


@admin.register(Import)
class ImportAdmin(staff.ReadOnlyAdmin):
    menu = staff.Menu(staff.Section.FILES, "history", order=20)
    description = gettext_lazy("Every file that was brought in: by whom, and what came of it.")
    list_display = ["name", _KINDS, _STATE, "brought_by", "brought_at"]
    list_filter = ["state"]
    search_fields = ["name", "brought_by"]
    ordering = ["-pk"]
    facts = [
        _STATE,
        columns.computed(gettext_lazy("File size"), lambda record: filesizeformat(record.size)),
        *map(columns.value, ["brought_by", "brought_at", "loaded_by", "loaded_at"]),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Import]:
        return super().get_queryset(request).defer("outcome")

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        response: Any = super().change_view(request, *args, **kwargs)
        context = getattr(response, "context_data", {})
        if any(isinstance(block, staff.Progress) for block in context.get("blocks", ())):
            context["refresh_seconds"] = 2
        return response

    def record_blocks(self, request: HttpRequest, record: Import) -> staff.Blocks:
        yield from _state_blocks(record)
        if not may_see_values(request, record):
            yield staff.Notice(_("Your role may not see what this kind of file holds."), "info")
        elif record.state not in Import.WORKING:
            yield from report_blocks(record)
        yield from super().record_blocks(request, record)

    def links(self, request: HttpRequest, record: Import) -> Sequence[staff.Button | None]:
        if not may_see_values(request, record):
            return ()
        return [
            Original.button(request, record.pk) if record.original else None,
            Faults.button(request, record.pk) if record.state == State.FAILED else None,
        ]


def _state_blocks(record: Import) -> staff.Blocks:
    match record.state:
        case State.CHECKING | State.LOADING:
            yield staff.Progress(record.percent, 100, record.get_state_display())
        case State.CHECKED:
            yield staff.Notice(_("No faults. Nothing is stored until you load the file."), "info")
        case State.LOADED:
            yield staff.Notice(_("The file has been loaded."), "success")
        case State.FAILED:
            text = _("Nothing of this file was stored. Mend the faults and upload it again.")
            yield staff.Notice(text, "danger")


class _Download(staff.Page):
    permission, arguments, icon = "imports.view_import", "<int:pk>/", "download"

    @property
    def record(self) -> Import:
        record = get_object_or_404(Import, pk=self.kwargs["pk"])
        if not may_see_values(self.request, record):
            raise PermissionDenied
        return record


@staff.register
class Original(_Download):
    title = gettext_lazy("Original file")

    def get(self, request: HttpRequest, **kwargs: Any) -> FileResponse:
        record = self.record
        try:
            stream = record.original.open("rb")
        except (ValueError, FileNotFoundError):
            raise Http404 from None
        kind = "application/octet-stream"
        return FileResponse(stream, as_attachment=True, filename=str(record), content_type=kind)


@staff.register
class Faults(_Download):
    title = gettext_lazy("Faults as a workbook")

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        headings = {"place": _("Where"), "row": _("Row"), "column": _("Column")}
        headings |= {"value": _("Value"), "cause": _("Cause")}
        rows = (fault._asdict() | {"place": place} for place, fault in self.record.faults)
        write_xlsx(output := io.BytesIO(), headings, rows)
        return staff.download("faults.xlsx", output.getvalue(), CONTENT_TYPES["xlsx"])


@staff.home_figures("imports.view_import", order=20)
def files_to_see_to(on: date) -> Iterator[staff.Figure]:
    waiting = Import.objects.filter(state__in=Import.WAITING).count()
    url = staff.list_url(Import, state__in=",".join(Import.WAITING))
    yield staff.Figure(_("Uploads not yet confirmed"), waiting, url, "warning")
    # Whoever uploads or types a command sees the faults at once; nobody watches the inbox.
    failed = Import.objects.filter(state=State.FAILED, brought_by=INBOX).count()
    url = staff.list_url(Import, state=State.FAILED, brought_by=INBOX)
    yield staff.Figure(_("Inbox files with faults"), failed, url, "danger")
