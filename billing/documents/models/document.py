import re

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.constraints import Immutable
from contracts.models import Contract, Customer

UNRENDERED = Q(sha256="")


class StoredPdf(models.Model):
    # A name in the default storage. Not a FileField, which would offer a URL to it.
    file = models.CharField(max_length=200, blank=True, editable=False)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True, editable=False)

    class Meta:
        abstract = True


class DocumentQuerySet(models.QuerySet["Document"]):
    def letters(self) -> "DocumentQuerySet":
        """All but the PDFs of invoices and credit notes."""
        return self.filter(invoice=None)

    def for_portal(self) -> "DocumentQuerySet":
        return self.letters().filter(internal=False)

    def unrendered(self) -> "DocumentQuerySet":
        return self.filter(UNRENDERED)

    def failed(self) -> "DocumentQuerySet":
        return self.unrendered().exclude(failure="")


class Document(StoredPdf):
    """A letter, or an invoice's PDF: frozen when created, rendered once, then kept."""

    key = models.CharField(max_length=100, unique=True, editable=False)  # its cause; once each
    kind = models.CharField(_("kind"), max_length=40)
    title = models.CharField(_("title"), max_length=100)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="documents", verbose_name=_("customer")
    )
    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="documents",
        verbose_name=_("contract"),
    )
    invoice = models.OneToOneField(
        Invoice,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="document",
        verbose_name=_("invoice"),
    )
    issued = models.DateField(_("issued"), db_index=True)
    internal = models.BooleanField(_("hidden from the portal"), default=False)
    # It holds a secret for the customer alone, and leaves only in the post.
    confidential = models.BooleanField(default=False, editable=False)
    template = models.CharField(max_length=100, editable=False)
    context = models.JSONField(encoder=DjangoJSONEncoder, editable=False)
    failure = models.TextField(_("why it failed"), blank=True)
    retry_at = models.DateTimeField(null=True, editable=False)  # workers leave it until then

    objects = DocumentQuerySet.as_manager()

    class Meta:
        verbose_name = _("document")
        verbose_name_plural = _("documents")
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["id"], condition=UNRENDERED, name="document_to_render"),
            models.Index(fields=["title"], name="document_by_title"),
        ]
        constraints = [
            Immutable(
                name="document_is_final",
                settable_once=["file", "sha256"],
                mutable=["failure", "retry_at"],
            )
        ]

    def __str__(self) -> str:
        return f"{self.title} {self.number}"

    @property
    def number(self) -> str:
        return self.context.get("number") or f"D{self.pk:08}"

    @property
    def filename(self) -> str:
        return re.sub(r"[^\w-]+", "_", str(self)) + ".pdf"
