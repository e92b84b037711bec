"""Bases for model admins."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import flatten_fieldsets, label_for_field, unquote
from django.contrib.admin.widgets import RelatedFieldWidgetWrapper
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from unfold import admin as unfold
from unfold.widgets import INPUT_CLASSES

from common.models import AuditEntry
from common.staff import columns, registry
from common.staff.blocks import Blocks, Facts
from common.staff.forms import DateInput, DateTimeInput, RecordForm
from common.staff.lists import BoundedPaginator, FilteredChangeList, Filters
from common.staff.operations import ObjectOperation, OnRows, SelectionOperation, next_url
from common.staff.pages import Page
from common.staff.values import NOTHING, Button, Link, add_url, list_url, record_url

_STYLED = {"class": " ".join(INPUT_CLASSES)}
PICKERS = {
    models.DateField: {"widget": DateInput(_STYLED)},
    models.DateTimeField: {"form_class": forms.DateTimeField, "widget": DateTimeInput(_STYLED)},
}


def history_url(request: HttpRequest, record: models.Model) -> str:
    if not (
        admin.site.is_registered(AuditEntry) and request.user.has_perm("common.view_auditentry")
    ):
        return ""
    return list_url(AuditEntry, model=record._meta.label_lower, object_id=record.pk)


class StaffAdmin(unfold.ModelAdmin):
    """A list, and a page for each record with its `facts`, `summary`, panels and operations."""

    menu: ClassVar[registry.Menu | None] = None
    facts: Sequence[Any] = ()  # as in `list_display`
    description: Any = ""  # above the list
    filter_form: ClassVar[type[Filters] | None] = None

    form = RecordForm
    paginator = BoundedPaginator
    list_per_page = 30
    list_max_show_all = 0
    list_filter_submit = True
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    empty_value_display = NOTHING
    formfield_overrides = PICKERS
    list_before_template = "staff/above_list.html"
    change_form_outer_before_template = "staff/above_form.html"

    def __init__(self, model: type[models.Model], admin_site: Any) -> None:
        super().__init__(model, admin_site)
        for column in (*self.list_display, *self.facts, *self.readonly_fields):
            if isinstance(column, columns.Column):
                column.bind(model)

    def summary(self, request: HttpRequest, record: Any) -> Blocks:
        """Blocks for a record's page."""
        return ()

    def list_summary(self, request: HttpRequest) -> Blocks:
        """Blocks above the list."""
        return ()

    def links(self, request: HttpRequest, record: Any) -> Sequence[Button | None]:
        """Buttons for a record's page, besides those of its operations."""
        return ()

    def list_links(self, request: HttpRequest) -> Sequence[Button | None]:
        return ()

    def record_title(self, record: Any) -> str:
        """On its page, and among the choices of a search-as-you-type field."""
        return str(record)

    def refresh_seconds(self, record: Any) -> int:
        """How often a record's page fetches itself, while it shows running work."""
        return 0

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> Any:
        return FilteredChangeList

    def get_facts(self, request: HttpRequest, record: Any) -> Sequence[Any]:
        return self.facts

    def record_blocks(self, request: HttpRequest, record: Any) -> Blocks:
        yield from registry.panels_for(request, record, headline=True)
        if facts := self.get_facts(request, record):
            yield Facts([self.fact(record, column) for column in facts])
        yield from self.summary(request, record)
        yield from registry.panels_for(request, record, headline=False)

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actions = super().get_actions(request)
        actions.pop("delete_selected", None)
        for page in self._pages():
            if issubclass(page, SelectionOperation) and page.permits(request):
                actions[page.route_name()] = (page.begin, page.route_name(), page.title)
        return actions

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        buttons = [page.button(request) for page in self._pages() if not issubclass(page, OnRows)]
        buttons += self.list_links(request)
        if self.has_add_permission(request):
            label = _("Add %(name)s") % {"name": self.opts.verbose_name}
            buttons.insert(0, Button(label, add_url(self.model), "add", primary=True))
        context = {
            "title": capfirst(self.opts.verbose_name_plural),
            "buttons": [button for button in buttons if button],
            "blocks": list(self.list_summary(request)),
        }
        return super().changelist_view(request, context | (extra_context or {}))

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        if request.method == "POST" or "edit" in request.GET or "_popup" in request.GET:
            return super().change_view(request, object_id, form_url, extra_context)
        record = self.get_object(request, unquote(object_id))
        if record is None:
            # A hold or a correction goes once it is cleared, often on the way back to its page.
            messages.info(request, _("That record does not exist, or has been cleared."))
            return HttpResponseRedirect(list_url(self.model))
        if not self.has_view_or_change_permission(request, record):
            raise PermissionDenied
        context = {
            "title": self.record_title(record),
            "subtitle": None,
            "buttons": self._buttons(request, record),
            "blocks": list(self.record_blocks(request, record)),
        }
        if self._opens_as_form(request, record):
            return super().change_view(request, object_id, form_url, context)
        context |= self.admin_site.each_context(request) | {
            "breadcrumbs": self._breadcrumbs(),
            "refresh_seconds": self.refresh_seconds(record),
            "history_url": history_url(request, record),
        }
        return TemplateResponse(request, "staff/page.html", context | (extra_context or {}))

    def render_change_form(self, request: HttpRequest, context: Any, **kwargs: Any) -> Any:
        context |= {"breadcrumbs": self._breadcrumbs()}
        return super().render_change_form(request, context, **kwargs)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field and isinstance(field.widget, RelatedFieldWidgetWrapper):
            field.widget.can_change_related = field.widget.can_delete_related = False
            field.widget.can_view_related = False
        return field

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        """Nothing is chosen for a person: unfold would preselect the first choice."""
        if not db_field.has_default():
            kwargs.setdefault(
                "choices", db_field.get_choices(blank_choice=[("", _("Select value"))])
            )
        return super().formfield_for_choice_field(db_field, request, **kwargs)

    def response_post_save_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        if url := next_url(request) or (self.facts and record_url(obj)):
            return HttpResponseRedirect(url)
        return super().response_post_save_change(request, obj)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return self.response_post_save_change(request, obj)

    def _opens_as_form(self, request: HttpRequest, record: Any) -> bool:
        return not self.get_facts(request, record)

    def _pages(self) -> list[type[Page]]:
        attached = (page for page in registry.pages if page.model is self.model)
        return sorted(attached, key=lambda page: page.order)

    def _breadcrumbs(self) -> list[Link]:
        return [Link(capfirst(self.opts.verbose_name_plural), list_url(self.model))]

    def _buttons(self, request: HttpRequest, record: Any) -> list[Button]:
        buttons = list(self.links(request, record))
        if self.has_change_permission(request, record) and not self._opens_as_form(request, record):
            buttons.append(Button(_("Edit"), f"{record_url(record)}?edit=1", "edit"))
        buttons += [
            p.button(request, record) for p in self._pages() if issubclass(p, ObjectOperation)
        ]
        return sorted(filter(None, buttons), key=lambda button: not button.primary)

    def fact(self, record: models.Model, column: Any) -> tuple[str, object]:
        label = str(label_for_field(column, self.model, self))
        present = column if callable(column) else getattr(self, column, None)
        if callable(present) and column != "__str__":
            return label, present(record)
        value = columns.text(record, column) if column != "__str__" else str(record)
        return label, value() if callable(value) else value


class EditableAdmin(StaffAdmin):
    """A record opens as its form or, if `facts` are given, as a page with an Edit button."""

    warn_unsaved_form = True


class ReadOnlyAdmin(StaffAdmin):
    """Records that only operations change. `facts` default to `fields`, or the list's columns."""

    def get_facts(self, request: HttpRequest, record: Any) -> Sequence[Any]:
        if self.facts or not (self.fields or self.fieldsets):
            return self.facts or self.get_list_display(request)
        return flatten_fieldsets(self.get_fieldsets(request, record))

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "edit" in request.GET or "_popup" in request.GET:
            raise PermissionDenied  # the form would show fields that `facts` leave out
        return super().change_view(request, *args, **kwargs)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class PolicyAdmin(StaffAdmin):
    """The one row of a `Policy`. Its list is its form, which shows the defaults until saved."""

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        policy = self.model.load()
        policy.pk = 1
        return policy

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        return HttpResponseRedirect(record_url(self.model, 1))

    def render_change_form(self, request: HttpRequest, context: Any, **kwargs: Any) -> Any:
        context |= {"title": capfirst(self.opts.verbose_name), "subtitle": None}
        return super().render_change_form(request, context, **kwargs)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def _breadcrumbs(self) -> list[Link]:
        return []


class TabularInline(unfold.TabularInline):
    extra = 0
    formfield_overrides = PICKERS
