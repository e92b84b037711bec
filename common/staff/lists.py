"""Counting and filtering lists of up to millions of rows."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib.admin.views.main import SEARCH_VAR
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.views import ChangeList

from common.staff.forms import with_pickers

COUNT_LIMIT = 10_000


class BoundedPaginator(Paginator):
    """Stops counting just past `COUNT_LIMIT`: counting a million rows is slow."""

    template_name = "staff/pagination.html"
    limit = COUNT_LIMIT

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        return rows.order_by().values("pk")[: self.limit + 1].count()


class Filters(forms.Form):
    """A model admin's `filter_form`: a row of fields above its list.

    A field that is filled in is a lookup of the same name, unless there is a method
    `by_<name>(rows, value)`.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.required = False

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        if not self.is_valid():
            return rows.none()
        for name, value in self.cleaned_data.items():
            if value not in (None, ""):
                method = getattr(self, f"by_{name}", None)
                rows = method(rows, value) if method else rows.filter(**{name: value})
        return rows


class FilteredChangeList(ChangeList):
    filter_form: Filters | None = None

    def get_queryset(self, request: HttpRequest, exclude_parameters: Any = None) -> QuerySet[Any]:
        if form_class := self.model_admin.filter_form:
            self.filter_form = with_pickers(form_class(request.GET))
        rows = super().get_queryset(request, exclude_parameters)
        return self.filter_form.narrow(rows) if self.filter_form else rows

    def get_filters_params(self, params: Any = None) -> dict[str, Any]:
        return self._not_in_form(super().get_filters_params(params))

    @property
    def other_parameters(self) -> list[tuple[str, str]]:
        """What submitting the filter form must carry along."""
        return [pair for pair in self._not_in_form(self.params).items() if pair[0] != SEARCH_VAR]

    def _not_in_form(self, parameters: dict[str, Any]) -> dict[str, Any]:
        taken = self.filter_form.fields if self.filter_form else ()
        return {name: value for name, value in parameters.items() if name not in taken}
