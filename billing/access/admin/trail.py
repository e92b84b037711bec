from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.contrib.filters.admin import DropdownFilter, RangeDateTimeFilter

from billing.access import trail, watching
from billing.access.roles import OWN_PACKAGES
from common import staff
from common.models import AuditEntry
from common.staff import columns
from common.staff.values import NOTHING, with_query

_CHANGES_LISTED = 3


def history_button(record: Model) -> staff.Button:
    url = with_query(
        staff.list_url(AuditEntry), model=record._meta.label_lower, object_id=record.pk
    )
    return staff.Button(capfirst(_("audit trail")), url, "history")


class KindOfRecord(DropdownFilter):
    title, parameter_name = _("kind of record"), "model"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Iterable[tuple[str, str]]:
        shown = [
            (model._meta.label_lower, capfirst(str(model._meta.verbose_name)))
            for model in apps.get_models()
            if model._meta.label_lower == "auth.user"
            or (model.__module__.startswith(OWN_PACKAGES) and model._meta.default_permissions)
        ]
        return sorted(shown, key=lambda choice: choice[1])

    def queryset(self, request: HttpRequest, entries: QuerySet[AuditEntry]) -> QuerySet[AuditEntry]:
        return entries.filter(model=self.value()) if self.value() else entries


class KindOfAction(DropdownFilter):
    title, parameter_name = _("action"), "kind"
    ACTIONS = {"edits": trail.EDITS, "sign-ins": watching.SIGN_INS}

    def lookups(self, request: HttpRequest, model_admin: Any) -> Iterable[tuple[str, Any]]:
        return [
            ("edits", _("Additions, changes and deletions")),
            ("operations", _("Other operations")),
            ("sign-ins", _("Sign-ins")),
        ]

    def queryset(self, request: HttpRequest, entries: QuerySet[AuditEntry]) -> QuerySet[AuditEntry]:
        if self.value() == "operations":
            return entries.exclude(action__in=(*trail.EDITS, *watching.SIGN_INS))
        actions = self.ACTIONS.get(self.value())
        return entries.filter(action__in=actions) if actions else entries


def _record(entry: AuditEntry) -> object:
    model = trail.model_of(entry)
    has_page = model and admin.site.is_registered(model) and model._meta.app_label != "auth"
    if model and has_page and entry.object_id and entry.action != trail.DELETED:
        return staff.Link(trail.record_label(entry), staff.record_url(model, entry.object_id))
    return trail.record_label(entry)


def _in_brief(entry: Any) -> str:
    def short(text: str) -> str:
        return Truncator(text).chars(30) or NOTHING

    lines = [
        f"{c.label}: {short(c.before)} → {short(c.after)}"
        if c.before or entry.action == trail.CHANGED
        else f"{c.label}: {short(c.after)}"
        for c in entry.shown_changes
    ]
    if len(lines) > _CHANGES_LISTED:
        lines[_CHANGES_LISTED:] = ["…"]
    return format_html_join("", "<div>{}</div>", ([line] for line in lines))


@admin.register(AuditEntry)
class AuditEntryAdmin(staff.ReadOnlyAdmin):
    menu = staff.Menu(staff.Section.SETTINGS, "history", order=90)
    description = _("Who changed what, in the web or by command. Nobody can edit or delete it.")
    facts = [
        columns.value("at"),
        columns.computed(_("by"), trail.actor_label),
        columns.computed(_("action"), lambda entry: gettext(entry.action)),
        columns.computed(_("kind of record"), trail.model_label),
        columns.computed(_("record"), _record),
    ]
    list_display = [*facts, columns.computed(_("changes"), _in_brief)]
    list_filter = [("at", RangeDateTimeFilter), KindOfAction, KindOfRecord]
    search_fields = ["actor", "label"]
    search_help_text = _("Person or record")
    ordering = ["-pk"]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        page = super().get_changelist_instance(request)
        for entry, changes in zip(page.result_list, trail.changes(page.result_list), strict=True):
            entry.shown_changes = changes
        return page

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        heading = {"title": capfirst(_("audit entry"))}  # its own text is untranslated
        return super().change_view(request, object_id, extra_context=heading)

    def summary(self, request: HttpRequest, record: AuditEntry) -> staff.Blocks:
        if changes := trail.changes([record])[0]:
            headings = [_("Field"), _("Value before"), _("Value after")]
            yield staff.Table(headings, changes, _("changes"))
