from django.apps import AppConfig
from django.db.models.signals import post_save
from django.utils.translation import gettext_lazy as _


class MeteringConfig(AppConfig):
    name = "metering"
    verbose_name = _("Metering")

    def ready(self) -> None:
        from metering.grid import pick_up_for_contract

        post_save.connect(pick_up_for_contract, "contracts.Contract")
