"""The sidebar and the routes, gathered from what the apps have declared."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import URLPattern, reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from common.staff import registry
from common.staff.values import list_url


def page_routes() -> list[URLPattern]:
    return [page.route() for page in registry.pages]


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    home = reverse("admin:index")
    entries = sorted(_entries(request), key=lambda entry: entry[0].order)
    here = max((url for *_, url in entries if request.path.startswith(url)), key=len, default="")
    first = {"title": _("Home"), "icon": "home", "link": home, "active": request.path == home}
    groups: list[dict[str, Any]] = [{"items": [first]}]
    for section in registry.Section:
        items = [
            {"title": str(title), "icon": menu.icon, "link": url, "active": url == here}
            for menu, title, url in entries
            if menu.section == section
        ]
        always_open = section == registry.Section.CLOSE
        groups.append({"title": section.label, "items": items, "collapsible": not always_open})
    return groups


def _entries(request: HttpRequest) -> Iterator[tuple[registry.Menu, Any, str]]:
    for model, model_admin in admin.site._registry.items():
        menu = getattr(model_admin, "menu", None)
        if menu and model_admin.has_view_or_change_permission(request):
            yield menu, menu.title or capfirst(model._meta.verbose_name_plural), list_url(model)
    for page in registry.pages:
        if page.menu and page.permits(request):
            yield page.menu, page.menu.title or page.title, page.url()
