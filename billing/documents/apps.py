from django.apps import AppConfig
from django.core import checks
from django.utils.translation import gettext_lazy as _


class DocumentsConfig(AppConfig):
    name = "billing.documents"
    verbose_name = _("Documents")

    def ready(self) -> None:
        from billing.documents.checks import check_renderer

        checks.register(check_renderer, "documents")
