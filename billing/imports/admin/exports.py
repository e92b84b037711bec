from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import FileResponse, HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from billing.imports.exporting import CONTENT_TYPES, write_export
from common import audit, staff
from common.errors import Refused
from common.exports import Selection, all_exports
from common.fields import MonthFormField
from contracts.models import Customer
from formats.months import iso_month

_FORMAT_NAMES = {"xlsx": "Excel", "csv": "CSV", "json": "JSON"}


class SelectionForm(forms.Form):
    month = MonthFormField(label=gettext_lazy("billing month"), required=False)
    customer = forms.CharField(label=gettext_lazy("customer number"), required=False)
    on = forms.DateField(label=gettext_lazy("As of"), required=False)

    def clean_customer(self) -> str:
        code = self.cleaned_data["customer"]
        if code and not Customer.objects.filter(code=code).exists():
            raise forms.ValidationError(_("There is no customer %s.") % code)
        return code


@staff.register
class Exports(staff.Page):
    permission, title, icon = "imports.view_import", gettext_lazy("Exports"), "download"
    menu = staff.Menu(staff.Section.FILES, "download", order=50)
    description = gettext_lazy(
        "Tables to take away. A month, a customer or a date narrows those to which it applies."
    )
    form_class = SelectionForm

    def blocks(self) -> staff.Blocks:
        yield staff.Table([_("Table"), _("Columns"), _("Download")], self._rows())

    def _rows(self) -> Iterator[tuple[object, ...]]:
        month = self.data["month"] and iso_month(self.data["month"])
        query = {name: value for name, value in (self.data | {"month": month}).items() if value}
        wanted = self.request.GET.get("export")
        for export in sorted(all_exports().values(), key=lambda export: export.name != wanted):
            if self.request.user.has_perm(export.permission):
                links = [
                    staff.Link(label, Download.url(export=export.name, format=format, **query))
                    for format, label in _FORMAT_NAMES.items()
                ]
                yield capfirst(export.title), " / ".join(map(str, export.columns.values())), links


@staff.register
class Download(staff.Page):
    permission, title, icon = "imports.view_import", gettext_lazy("Download"), "download"

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        export = all_exports().get(request.GET.get("export", ""))
        if export and not request.user.has_perm(export.permission):
            raise PermissionDenied
        form, format = SelectionForm(request.GET), request.GET.get("format", "xlsx")
        if not (export and format in CONTENT_TYPES and form.is_valid()):
            raise BadRequest
        given = form.cleaned_data
        selection = Selection(given["on"] or self.today, given["month"], given["customer"])

        output = TemporaryFile()  # noqa: SIM115 (the response closes it)
        try:
            write_export(export, selection, format, output, labels=True)
        except Refused as refusal:
            output.close()
            messages.warning(request, str(refusal))
            return HttpResponseRedirect(Exports.url(**request.GET.dict()))
        output.seek(0)
        audit.record(gettext_noop("Exported a table"), table=export.title)
        period = iso_month(selection.month) if selection.month else selection.on
        name = f"{export.name}-{period}.{format}"
        return FileResponse(
            output, as_attachment=True, filename=name, content_type=CONTENT_TYPES[format]
        )
