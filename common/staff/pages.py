from __future__ import annotations

import re
from datetime import date
from typing import TYPE_CHECKING, Any, ClassVar

from django import forms
from django.apps import apps
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.text import camel_case_to_spaces, capfirst
from django.views import View

from common.staff import registry
from common.staff.blocks import Blocks
from common.staff.forms import with_pickers
from common.staff.values import Button, Link, list_url, with_query

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class Page(View):
    """A page made of blocks, such as a report. A `form_class` becomes a row of filters.

    `class Ageing` in the app `receivables` is served at /staff/receivables/ageing/, under the
    route name `admin:receivables_ageing`. `arguments` continues that path.
    """

    permission: ClassVar[str]  # empty for every member of staff
    title: StrOrPromise
    description: StrOrPromise = ""
    icon: ClassVar[str] = ""
    menu: ClassVar[registry.Menu | None] = None
    model: ClassVar[type[Model] | None] = None  # whose list gets a button to this page
    order: ClassVar[int] = 50  # among the buttons
    primary: ClassVar[bool] = False
    arguments: ClassVar[str] = ""  # such as "<int:pk>/", read from `self.kwargs`
    form_class: ClassVar[type[forms.BaseForm] | None] = None
    template_name = "staff/page.html"
    refresh_seconds = 0  # set it in `blocks` while something is running
    form: Any = None

    @classmethod
    def route_name(cls) -> str:
        app: Any = apps.get_containing_app_config(cls.__module__)
        return f"{app.label}_{camel_case_to_spaces(cls.__name__).replace(' ', '_')}"

    @classmethod
    def route(cls) -> URLPattern:
        name = cls.route_name()
        address = re.sub("_", "/", name, count=1).replace("_", "-")
        return path(f"{address}/{cls.arguments}", admin.site.admin_view(cls.as_view()), name=name)

    @classmethod
    def url(cls, *arguments: object, **query: object) -> str:
        return with_query(reverse(f"admin:{cls.route_name()}", args=arguments), **query)

    @classmethod
    def permits(cls, request: HttpRequest) -> bool:
        return not cls.permission or request.user.has_perm(cls.permission)

    @classmethod
    def button(cls, request: HttpRequest, *arguments: Any, **query: object) -> Button | None:
        """A button that leads here, if this person may come."""
        if not cls.permits(request):
            return None
        return Button(cls.title, cls.url(*arguments, **query), cls.icon, cls.primary)

    @property
    def today(self) -> date:
        return timezone.localdate()

    @property
    def data(self) -> dict[str, Any]:
        """The form's cleaned values."""
        return self.form.cleaned_data if self.form else {}

    def initial(self) -> dict[str, Any]:
        return {}

    def blocks(self) -> Blocks:
        """The page's content. Called only if the filters are valid."""
        return ()

    def breadcrumbs(self) -> list[Link]:
        if self.model is None or not admin.site.is_registered(self.model):
            return []
        return [Link(capfirst(self.model._meta.verbose_name_plural), list_url(self.model))]

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not self.permits(request):
            raise PermissionDenied
        return super().dispatch(request, *args, **kwargs)

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if self.form_class:
            self.form = self._filters(self.form_class)
            if not self.form.is_valid():
                if "filtered" not in request.GET:  # nothing is amiss before anything is entered
                    for name in set(self.form.errors) & set(self.form.fields) - set(request.GET):
                        del self.form.errors[name]
                return self.render()
        return self.render(blocks=list(self.blocks()))

    def render(self, **context: Any) -> HttpResponse:
        common = {
            "page": self,
            "title": self.title,
            "form": self.form,
            "refresh_seconds": self.refresh_seconds,
            "breadcrumbs": self.breadcrumbs(),
        }
        context = admin.site.each_context(self.request) | common | context
        return TemplateResponse(self.request, self.template_name, context)

    def _filters(self, form_class: type[forms.BaseForm]) -> forms.BaseForm:
        """Bound to the query, with initial values for whatever a link left out."""
        query = self.request.GET.copy()
        if "filtered" not in query:
            for field in form_class(initial=self.initial()):
                if field.name not in query and (value := field.value()) is not None:
                    query.setlist(field.name, value if isinstance(value, list) else [value])
        return with_pickers(form_class(query))
