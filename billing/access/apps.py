from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class AccessConfig(AppConfig):
    name = "billing.access"
    verbose_name = _("Access")

    def ready(self) -> None:
        from billing.access import roles, two_step, watching

        post_migrate.connect(roles.update_groups, sender=self)
        user_logged_in.connect(two_step.note_enrolment)
        watching.watch_users()
