from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.contrib.admin.views.autocomplete import AutocompleteJsonView
from django.contrib.admin.widgets import AutocompleteSelect
from django.db.models import Model, QuerySet
from django.utils.choices import flatten_choices
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from common.audit import MASK
from common.fields import MonthFormField
from common.staff.values import Month

AnyForm = TypeVar("AnyForm", bound=forms.BaseForm)


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class DateTimeInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%dT%H:%M")


_PICKERS: dict[type, type] = {forms.DateInput: DateInput, forms.DateTimeInput: DateTimeInput}


def with_pickers(form: AnyForm) -> AnyForm:
    """Give plain date fields the browser's own picker. The stylesheet does the rest."""
    for field in form.fields.values():
        if picker := _PICKERS.get(type(field.widget)):
            field.widget = picker(field.widget.attrs)
    return form


def pick(model: type[Model], foreign_key: str, **options: Any) -> forms.ModelChoiceField:
    """A search-as-you-type choice in a big table, named by any foreign key that leads to it."""
    field: Any = model._meta.get_field(foreign_key)
    defaults = {
        "queryset": field.related_model._default_manager.all(),
        "label": field.verbose_name,
        "widget": AutocompleteSelect(field, admin.site),
    }
    return forms.ModelChoiceField(**defaults | options)


def entered(form: forms.BaseForm) -> list[tuple[Any, object]]:
    """A valid form's labels and values, to be read back before confirming."""
    given = [
        (field, form.cleaned_data.get(field.name))
        for field in form.visible_fields()
        if not hasattr(field.field, "grouped")
    ]
    return [(capfirst(f.label), _as_read(f.field, v)) for f, v in given if v not in (None, "")]


def _as_read(field: Any, value: Any) -> object:
    if isinstance(field.widget, forms.PasswordInput):
        return MASK
    if isinstance(field, MonthFormField):
        return Month(value)
    if isinstance(field, forms.ModelChoiceField):
        return list(value) if isinstance(value, QuerySet) else value
    if isinstance(field, forms.ChoiceField):
        chosen = {str(one) for one in (value if isinstance(value, list) else [value])}
        choices: Any = field.choices
        labels: dict[Any, Any] = dict(flatten_choices(choices))
        return [label for key, label in labels.items() if str(key) in chosen]
    return value


def any_of(choices: Iterable[tuple[Any, Any]], label: Any) -> forms.ChoiceField:
    """A filter's choice, which may be left at “All”."""
    return forms.ChoiceField(label=label, choices=[("", _("All")), *choices])


class RecordForm(forms.ModelForm):
    def add_error(self, field: str | None, error: Any) -> None:
        """A model may find fault with a field that this person can only read."""
        if field is None and hasattr(error, "error_dict"):
            for name, errors in error.error_dict.items():
                super().add_error(name if name in self.fields else None, errors)
        else:
            super().add_error(field, error)


class Choices(AutocompleteJsonView):
    """Names each choice as its model admin does."""

    def serialize_result(self, obj: Model, to_field_name: str) -> dict[str, str]:
        title = getattr(self.model_admin, "record_title", str)
        return super().serialize_result(obj, to_field_name) | {"text": title(obj)}


class GroupedForm(forms.Form):
    """A long form, with fields in groups that are folded while they are empty."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._groups: list[tuple[Any, list[str], bool]] = []

    def add_group(self, title: Any, fields: dict[str, Any], *, always_open: bool = False) -> None:
        for field in fields.values():
            field.grouped = True
        self.fields.update(fields)
        if fields:
            self._groups.append((title, list(fields), always_open))

    def groups(self) -> Iterator[tuple[Any, list[forms.BoundField], bool]]:
        for title, names, always_open in self._groups:
            fields = [self[name] for name in names]
            filled = any(field.value() not in (None, "") for field in fields)
            yield title, fields, always_open or filled
