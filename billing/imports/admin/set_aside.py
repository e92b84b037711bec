from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit, staff
from common.staff import columns
from metering.models import SetAside


@admin.register(SetAside)
class SetAsideAdmin(staff.ReadOnlyAdmin):
    menu = staff.Menu(staff.Section.FILES, "inventory_2", order=30)
    description = gettext_lazy(
        "The grid sent these for supply points that are not ours. "
        "Each is taken in by itself once its contract exists."
    )
    list_display = [
        "number",
        columns.month("month"),
        columns.computed(gettext_lazy("Days of readings"), lambda record: len(record.days)),
        columns.value("kwh"),
        "file",
        "received_at",
    ]
    search_fields = ["^number"]
    ordering = ["-pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[SetAside]:
        return super().get_queryset(request).defer("wh")


@staff.register
class ForgetSetAside(staff.SelectionOperation):
    model, permission = SetAside, "metering.delete_setaside"
    title, irreversible = gettext_lazy("Delete: these will never be ours"), True

    def preview(self) -> staff.Blocks:
        yield staff.Facts([(_("Number"), self.selection.count())])

    def perform(self) -> str:
        audit.record_each(audit.DELETED, self.selection.defer("wh"))
        return _("Records deleted: %s.") % self.selection.delete()[0]
