from collections.abc import Iterator
from datetime import date

from django.contrib import admin
from django.db.models import QuerySet
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from common import audit
from common.staff import (
    Blocks,
    Figure,
    Filters,
    Menu,
    ObjectOperation,
    OnRows,
    ReadOnlyAdmin,
    Section,
    SelectionOperation,
    Table,
    any_of,
    columns,
    home_figures,
    list_url,
    register,
)
from contracts.admin.search import SearchByContract
from contracts.models import FollowUp


class FollowUpFilters(Filters):
    state = any_of([("open", _("To be seen to")), ("done", _("Seen to"))], _("state"))

    def by_state(self, rows: QuerySet[FollowUp], state: str) -> QuerySet[FollowUp]:
        return rows.filter(done_on__isnull=state == "open")


@admin.register(FollowUp)
class FollowUpAdmin(SearchByContract, ReadOnlyAdmin):
    menu = Menu(Section.CUSTOMERS, "task_alt", 90)
    filter_form = FollowUpFilters
    list_display = [
        "raised_on",
        columns.computed(_("what to see to"), str),
        columns.value("contract"),
        columns.value("contract__customer"),
        "done_on",
    ]
    list_select_related = ["contract__customer"]
    ordering = ["-pk"]
    sortable_by = ()


class _MarkDone(OnRows):
    model, permission, title, icon = FollowUp, "common.operate", _("Mark as seen to"), "check"

    def preview(self) -> Blocks:
        waiting = self.selection.filter(done_on=None).select_related("contract")
        yield Table([_("contract"), _("what to see to")], ([f.contract, str(f)] for f in waiting))

    def perform(self) -> str:
        waiting = self.selection.filter(done_on=None)
        audit.record_each(gettext_noop("Marked as seen to"), waiting)
        waiting.update(done_on=self.today)
        return gettext("Marked as seen to")


@register
class FinishFollowUp(_MarkDone, ObjectOperation):
    def applies(self) -> bool:
        return self.object.done_on is None


@register
class FinishFollowUps(_MarkDone, SelectionOperation):
    pass


@home_figures("contracts.view_followup", order=80)
def open_follow_ups(on: date) -> Iterator[Figure]:
    count = FollowUp.objects.filter(done_on=None).count()
    yield Figure(_("follow-ups"), count, list_url(FollowUp, state="open"), "warning")
