from django.contrib import admin

from common.staff.navigation import page_routes

admin.site.extra_urls = page_routes  # type: ignore[attr-defined]
