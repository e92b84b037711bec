from django.contrib import admin
from django.urls import include, path

from common.health import health

urlpatterns = [
    path("staff/", admin.site.urls),
    path("healthz", health, name="health"),
    path("i18n/", include("django.conf.urls.i18n")),
    path("", include("billing.portal.urls")),
]
