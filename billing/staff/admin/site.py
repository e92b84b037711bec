"""Fits the admin site that unfold makes to the kit."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from common.staff.forms import Choices
from common.staff.navigation import page_routes

_site: Any = admin.site


def _choices(request: HttpRequest) -> HttpResponseBase:
    return Choices.as_view(admin_site=_site)(request)


def _app_list(request: HttpRequest, app_label: str | None = None) -> list[Any]:
    """The sidebar stands in for the list of all apps, which every page would build unseen."""
    return admin.AdminSite.get_app_list(_site, request, app_label) if app_label else []


_site.extra_urls = page_routes
_site.autocomplete_view = _choices
_site.get_app_list = _app_list
