from collections.abc import Iterable
from datetime import datetime, time

from django.contrib import admin
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.staff import (
    EditableAdmin,
    Filters,
    Link,
    Menu,
    Section,
    Table,
    Yen,
    any_of,
    columns,
    record_url,
)
from contracts.admin.search import SearchByContract
from contracts.models import Event
from formats.figures import grouped

Kind = Event.Kind


def shown_moment(moment: datetime | None) -> object:
    """An event that counts in whole days shows no time."""
    local = timezone.localtime(moment) if moment and timezone.is_aware(moment) else moment
    return local.date() if local and local.time() == time.min else local


def event_value(event: Event) -> object:
    if event.value is None:
        return event.plan
    if event.kind == Kind.GRANTED_DISCOUNT:
        return Yen(event.value)
    units: dict[str, str] = {Kind.EXEMPTION: "%", Kind.RESIZE: event.contract.unit}
    return f"{grouped(event.value)} {units.get(event.kind, 'kW')}"


def events_table(events: Iterable[Event], more: str) -> Table:
    rows = [
        [
            Link(event.get_kind_display(), record_url(event)),
            shown_moment(event.start),
            shown_moment(event.end),
            event_value(event),
            event.note,
        ]
        for event in events
    ]
    headings = [_("event"), _("start"), _("end"), _("value"), _("note")]
    return Table(headings, rows, _("contract events"), more=more)


class EventFilters(Filters):
    kind = any_of(Kind.choices, _("event"))


@admin.register(Event)
class EventAdmin(SearchByContract, EditableAdmin):
    menu = Menu(Section.CUSTOMERS, "event", 40)
    description = _(
        "Outages, restrictions, backup use and whatever else bears on a bill. "
        "For an event that counts in whole days, give the time 00:00."
    )
    filter_form = EventFilters
    list_display = [
        "kind",
        columns.value("contract"),
        columns.computed(_("start"), lambda event: shown_moment(event.start)),
        columns.computed(_("end"), lambda event: shown_moment(event.end)),
        columns.computed(_("value"), event_value),
        "note",
    ]
    list_select_related = ["contract", "plan"]
    ordering = ["-pk"]
    sortable_by = ()
    autocomplete_fields = ["contract"]
    fieldsets = [
        (None, {"fields": ["contract", "kind", "start", "end", "value", "plan", "note"]}),
        (
            _("For outages, restrictions and backup"),
            {"fields": ["customer_at_fault", "expected_kwh", "used_kwh", "noticed_at"]},
        ),
    ]
