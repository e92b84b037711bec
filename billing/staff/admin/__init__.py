from django.contrib import admin
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from billing.staff.admin import customer, home, jobs, notes, search
from common.staff.forms import Choices
from common.staff.navigation import page_routes

__all__ = ["customer", "home", "jobs", "notes", "search"]


def choices(request: HttpRequest) -> HttpResponseBase:
    return Choices.as_view(admin_site=admin.site)(request)


admin.site.extra_urls = page_routes  # type: ignore[attr-defined]
admin.site.autocomplete_view = choices  # type: ignore[assignment]
