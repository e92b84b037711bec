from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from common.errors import Refused
from common.staff import (
    Blocks,
    Button,
    Done,
    Facts,
    Menu,
    Notice,
    ObjectOperation,
    Operation,
    Page,
    ReadOnlyAdmin,
    Section,
    columns,
    download,
    list_url,
    record_url,
    register,
)
from contracts.admin.terms_summary import summary_table
from contracts.models import Plan, Rate, TermsVersion

_LARGEST_FILE = 200_000


class ChoosesTerms:
    """For a model admin whose `terms` field holds the id of a set of terms."""

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name != "terms":
            return super().formfield_for_dbfield(db_field, request, **kwargs)  # type: ignore[misc]
        names = dict(TermsVersion.objects.values_list("code", "name"))
        return forms.ChoiceField(
            label=capfirst(db_field.verbose_name),
            choices=[("", ""), *((code, f"{name} ({code})") for code, name in names.items())],
            widget=UnfoldAdminSelectWidget,
        )


@admin.register(TermsVersion)
class TermsVersionAdmin(ReadOnlyAdmin):
    menu = Menu(Section.PRICES, "gavel", 70)
    description = _(
        "To revise terms or add your own, download a terms file, edit it, and upload it with a "
        "new date or id."
    )
    list_display = ["name", "code", "effective_from", columns.value("shipped")]

    def links(self, request: HttpRequest, record: TermsVersion) -> list[Button | None]:
        return [TermsFile.button(request, record.pk)]

    def summary(self, request: HttpRequest, record: TermsVersion) -> Blocks:
        yield summary_table(record.terms)


@register
class TermsFile(Page):
    permission, arguments = "contracts.view_termsversion", "<int:pk>/"
    title, icon = _("Download the terms file"), "download"

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        version = get_object_or_404(TermsVersion, pk=kwargs["pk"])
        return download(f"{version.code}-{version.effective_from}.toml", version.source.encode())


class TermsFileForm(forms.Form):
    file = forms.FileField(label=_("terms file"), help_text=_("A TOML file in UTF-8."))

    def clean(self) -> dict[str, Any]:
        if not (file := self.cleaned_data.get("file")):
            return self.cleaned_data
        if file.size > _LARGEST_FILE:
            raise forms.ValidationError(_("This file is too large to be a terms file."))
        try:
            version = TermsVersion(source=file.read().decode("utf-8-sig"))
            version.clean()
        except UnicodeDecodeError:
            raise forms.ValidationError(_("A TOML file in UTF-8.")) from None
        except forms.ValidationError as error:
            raise forms.ValidationError(error.messages) from error
        return self.cleaned_data | {"version": version}


@register
class UploadTerms(Operation):
    model, permission = TermsVersion, "contracts.add_termsversion"
    title, icon, primary, form_class = _("Upload a terms file"), "upload", True, TermsFileForm

    def preview(self) -> Blocks:
        version = self.data["version"]
        yield Facts(
            [
                (_("name"), version.name),
                (_("terms"), version.code),
                (_("effective from"), version.effective_from),
            ]
        )
        if TermsVersion.objects.filter(code=version.code).exists():
            yield Notice(_("This is a revision: bills that begin from its date will follow it."))
        yield summary_table(version.terms)

    def perform(self) -> Done:
        version = self.data["version"]
        version.save()
        return Done(gettext("The terms have been added."), record_url(version))


@register
class DeleteTerms(ObjectOperation):
    model, permission = TermsVersion, "contracts.delete_termsversion"
    title, icon, irreversible = _("Delete this version"), "delete", True

    def applies(self) -> bool:
        return not self.object.shipped

    def preview(self) -> Blocks:
        self._refuse_if_needed()
        yield Notice(_("Bills that were issued under it will come up as corrections."))

    def perform(self) -> Done:
        self._refuse_if_needed()
        self.object.delete()
        return Done(gettext("The version has been deleted."), list_url(TermsVersion))

    def _refuse_if_needed(self) -> None:
        code = self.object.code
        in_use = any(model.objects.filter(terms=code).exists() for model in (Plan, Rate))
        if in_use and TermsVersion.objects.filter(code=code).count() == 1:
            raise Refused(
                gettext("Plans or rates use these terms, and this is their only version.")
            )
