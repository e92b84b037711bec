from django.urls import path
from django.views.generic import RedirectView

app_name = "portal"
_to_staff = RedirectView.as_view(url="/staff/")
urlpatterns = [
    path("", _to_staff, name="home"),
    path("bills/<str:number>/", _to_staff, name="invoice"),
    path("documents/<int:pk>/", _to_staff, name="document"),
]
