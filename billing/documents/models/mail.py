from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.documents.models.document import Document
from billing.models import Invoice
from contracts.models import Customer


class MailQuerySet(models.QuerySet["Mail"]):
    def retriable(self) -> "MailQuerySet":
        return self.filter(
            Q(state=Mail.State.QUEUED) | Q(state=Mail.State.FAILED, confidential=False)
        )


class Mail(models.Model):
    """A message in the outbox. `key` keeps it from being queued twice."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting to be sent")
        SENDING = "sending", _("Being sent")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Could not be sent")
        DROPPED = "dropped", _("Not to be sent")

    key = models.CharField(max_length=100, unique=True, editable=False)
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="mails", verbose_name=_("customer")
    )
    to = models.EmailField(_("sent to"), db_index=True)
    subject = models.CharField(_("subject"), max_length=200)
    body = models.TextField(_("text"))
    # It holds a link that signs someone in: staff never see the body, and it is erased after use.
    confidential = models.BooleanField(default=False, editable=False)
    document = models.ForeignKey(
        Document, models.PROTECT, null=True, related_name="mails", verbose_name=_("attachment")
    )
    invoice = models.OneToOneField(
        Invoice, models.PROTECT, null=True, related_name="announcement", verbose_name=_("invoice")
    )
    state = models.CharField(_("state"), max_length=7, choices=State, default=State.QUEUED)
    queued_at = models.DateTimeField(_("queued at"), default=timezone.now)
    retry_at = models.DateTimeField(_("next attempt"), default=timezone.now)
    sent_at = models.DateTimeField(_("sent at"), null=True)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    failure = models.TextField(_("why it failed"), blank=True)

    objects = MailQuerySet.as_manager()

    class Meta:
        verbose_name = _("mail message")
        verbose_name_plural = _("outgoing mail")
        default_permissions = ["view"]
        indexes = [models.Index(fields=["state", "id"], name="mail_by_state")]

    def __str__(self) -> str:
        return self.subject

    @property
    def current_address(self) -> str:
        """The customer's may have been corrected since. A secret goes only where it was meant."""
        corrected = self.customer and not self.confidential and self.customer.email
        return corrected or self.to

    @property
    def enclosure(self) -> Document | None:
        """What would be posted in its place."""
        return self.invoice.document if self.invoice else self.document
