from django.apps import AppConfig
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from formats.i18n import use_translator


class CommonConfig(AppConfig):
    name = "common"
    verbose_name = _("System")

    def ready(self) -> None:
        from common import audit

        use_translator(gettext)
        audit.watch_audited_models()
