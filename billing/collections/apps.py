from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CollectionsConfig(AppConfig):
    name = "billing.collections"
    verbose_name = _("Collections")

    def ready(self) -> None:
        from billing.bank.debits.selection import COLLECTED_ELSEWHERE
        from billing.collections.agencies import debts_held
        from billing.collections.withdrawal import on_settled
        from billing.receivables.signals import settled

        settled.connect(on_settled)
        COLLECTED_ELSEWHERE.append(debts_held)
