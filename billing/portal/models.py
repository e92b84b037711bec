from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.models import Customer


class Membership(models.Model):
    """A customer number under a portal login. A login may hold many; the first is its holder."""

    customer = models.OneToOneField(
        Customer, models.CASCADE, related_name="membership", verbose_name=_("customer")
    )
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    since = models.DateTimeField(_("registered at"), default=timezone.now)

    class Meta:
        verbose_name = _("portal login")
        verbose_name_plural = _("portal logins")
        default_permissions = ["view"]

    def __str__(self) -> str:
        return str(self.customer)
