from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CloseConfig(AppConfig):
    name = "billing.close"
    verbose_name = _("Monthly close")
