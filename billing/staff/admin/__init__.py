from django.contrib import admin

from billing.staff.admin import customer, home, jobs, notes, search
from common.staff.navigation import page_routes

__all__ = ["customer", "home", "jobs", "notes", "search"]

admin.site.extra_urls = page_routes  # type: ignore[attr-defined]
