"""Upload, answer what the file leaves open, and confirm."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.imports import operations
from billing.imports.admin.access import may_load
from billing.imports.admin.reports import report_blocks
from billing.imports.admin.templates import Templates
from billing.imports.models import Import
from billing.imports.recognition import contents_of
from billing.imports.tasks import work_on_import
from common import staff
from common.errors import Refused
from common.importing import Options
from common.waking import wake
from formats import values
from formats.faults import BadValue
from formats.source import Source

State = Import.State


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class UploadForm(forms.Form):
    uploads = _FilesField(
        label=gettext_lazy("Files"),
        help_text=gettext_lazy(
            "CSV, Excel, the grid's XML, a bank's file, or a zip of them. "
            "Files that are chosen together go in together, in the right order."
        ),
    )


@staff.register
class Upload(staff.Operation):
    permission, title, icon = "common.operate", gettext_lazy("Upload files"), "upload_file"
    menu = staff.Menu(staff.Section.FILES, "upload_file", order=10)
    description = gettext_lazy(
        "The kind of file is told from its content. "
        "Nothing changes until you have seen the result and confirmed it."
    )
    model, primary = Import, True
    form_class, ask_first, atomic = UploadForm, False, False

    def blocks(self) -> staff.Blocks:
        yield staff.Buttons([Templates.button(self.request)])

    def perform(self) -> staff.Done:
        with _as_one_file(self.data["uploads"]) as source, contents_of(source) as contents:
            for importer in {part.importer for part in contents.parts}:
                if not self.request.user.has_perm(importer.permission):
                    raise Refused(_("Your role may not load this kind: %s.") % importer.title)
            record = operations.receive(source, contents, self.today)
        wake(work_on_import, import_id=record.pk)
        return staff.Done("", staff.record_url(record))


@contextmanager
def _as_one_file(files: list[UploadedFile]) -> Iterator[Source]:
    with NamedTemporaryFile(prefix="yakkan-") as held:
        name = str(files[0].name)
        if len(files) == 1:
            held.writelines(files[0].chunks())
        else:
            name = _("%(name)s and %(others)s more.zip") % {"name": name, "others": len(files) - 1}
            with zipfile.ZipFile(held, "w") as archive:
                for index, file in enumerate(files, 1):
                    with archive.open(f"{index}/{file.name}", "w", force_zip64=True) as member:
                        member.writelines(file.chunks())
        held.flush()
        yield Source(Path(held.name), name)


class _OnImport(staff.ObjectOperation):
    model, permission = Import, "common.operate"
    states: tuple[str, ...]

    def applies(self) -> bool:
        return self.object.state in self.states and may_load(self.request, self.object)


@staff.register
class Confirm(_OnImport):
    title, icon, primary, order = gettext_lazy("Load this file"), "check", True, 10
    states = (State.CHECKED,)

    def preview(self) -> staff.Blocks:
        rows = [
            (capfirst(report.title), capfirst(label), number)
            for report in self.object.reports
            for label, number in report.counts.items()
        ]
        yield staff.Table([_("Kind of file"), "", _("Number")], rows, _("What would change"))

    def perform(self) -> staff.Done:
        operations.confirm(self.object, self.today)
        wake(work_on_import, import_id=self.object.pk)
        return staff.Done("")


class AnswersForm(forms.Form):
    supply_point = forms.CharField(label=gettext_lazy("supply point number"), max_length=60)
    unit = forms.ChoiceField(
        label=gettext_lazy("The values are"),
        widget=forms.RadioSelect,
        choices=[
            ("kWh", gettext_lazy("kWh: the energy of each half hour")),
            ("kW", gettext_lazy("kW: its average power, which is twice the kWh")),
        ],
    )
    times = forms.ChoiceField(
        label=gettext_lazy("The times are"),
        widget=forms.RadioSelect,
        choices=[
            ("start", gettext_lazy("Starts: 10:00 means 10:00 to 10:30")),
            ("end", gettext_lazy("Ends: 10:00 means 9:30 to 10:00")),
        ],
    )

    def __init__(self, *args: Any, asked: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if asked:
            self.fields = {name: self.fields[name] for name in self.fields if name in asked}
        for field in self.fields.values():
            field.required = bool(asked)

    def clean_supply_point(self) -> str:
        try:
            written = self.cleaned_data["supply_point"]
            return written and values.supply_point(written)
        except BadValue as error:
            raise forms.ValidationError(str(error)) from None


@staff.register
class Answer(_OnImport):
    title, icon, order = gettext_lazy("Say how to read it"), "tune", 20
    states = (*Import.WAITING, State.FAILED)
    form_class, ask_first = AnswersForm, False

    def applies(self) -> bool:
        takes_options = any(importer.takes_options for importer in self.object.importers)
        return super().applies() and takes_options and bool(self.object.original)

    def blocks(self) -> staff.Blocks:
        return report_blocks(self.object) if self.object.questions else ()

    def initial(self) -> dict[str, Any]:
        return self.object.options

    def form_kwargs(self) -> dict[str, Any]:
        return {"asked": self.object.questions}

    def perform(self) -> staff.Done:
        operations.check_again(self.object, self.today, Options(**self.object.options | self.data))
        wake(work_on_import, import_id=self.object.pk)
        return staff.Done("")


@staff.register
class CheckAgain(_OnImport):
    title, icon, order = gettext_lazy("Check it again"), "refresh", 30
    description = gettext_lazy("For when what the file lacked, such as a contract, is now there.")
    states = (State.FAILED,)

    def applies(self) -> bool:
        return super().applies() and bool(self.object.original)

    def perform(self) -> staff.Done:
        operations.check_again(self.object, self.today, Options(**self.object.options))
        wake(work_on_import, import_id=self.object.pk)
        return staff.Done("")


@staff.register
class Discard(_OnImport):
    title, icon, order = gettext_lazy("Discard it"), "close", 40
    description = gettext_lazy("It leaves the list of work, and stays in the history.")
    states = (*Import.WAITING, State.FAILED)

    def perform(self) -> str:
        operations.discard(self.object)
        return _("Discarded. Nothing of the file was stored.")
