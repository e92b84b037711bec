from datetime import date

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


class Invitation(models.Model):
    """A customer's latest invitation that has not been used. Only its code's digest is kept."""

    class Channel(models.TextChoices):
        MAIL = "mail", _("By email")
        POST = "post", _("By letter, with a code")

    customer = models.OneToOneField(
        Customer, models.CASCADE, related_name="invitation", verbose_name=_("customer")
    )
    digest = models.CharField(max_length=64, unique=True, editable=False)
    channel = models.CharField(_("how to invite"), max_length=4, choices=Channel)
    # Where it went. If staff correct that, what went to the old place stops working.
    destination = models.CharField(max_length=254, editable=False)
    valid_through = models.DateField(_("valid through"))

    class Meta:
        verbose_name = _("invitation")
        verbose_name_plural = _("invitations")
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.customer)

    @property
    def key(self) -> str:
        """Of its mail or letter."""
        return f"invitation:{self.digest[:32]}"

    def current_destination(self) -> str:
        return self.customer.email if self.channel == self.Channel.MAIL else self.customer.address

    def is_good(self, on: date) -> bool:
        return on <= self.valid_through and self.destination == self.current_destination()
