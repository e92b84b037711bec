from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.documents.models.document import Document, StoredPdf
from common.constraints import Immutable


class PostBatch(StoredPdf):
    """One merged PDF of letters to print and post, kept for reprinting."""

    day = models.DateField(_("day of posting"))
    letters = models.PositiveIntegerField(_("letters"))
    pages = models.PositiveIntegerField(_("pages"))

    class Meta:
        verbose_name = _("day's post")
        verbose_name_plural = _("paper post")
        default_permissions = ["view"]
        constraints = [Immutable(name="post_batch_is_final")]

    def __str__(self) -> str:
        return gettext("Post no. %(number)s of %(day)s") % {"number": self.pk, "day": self.day}

    @property
    def filename(self) -> str:
        return f"post-{self.day:%Y%m%d}-{self.pk}.pdf"


class PostItem(models.Model):
    """One paper copy of a document. It waits until a batch takes it."""

    key = models.CharField(max_length=100, unique=True, editable=False)
    document = models.ForeignKey(
        Document, models.PROTECT, related_name="post_items", verbose_name=_("document")
    )
    batch = models.ForeignKey(
        PostBatch, models.PROTECT, null=True, related_name="items", verbose_name=_("day's post")
    )
    dropped = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("letter to post")
        verbose_name_plural = _("letters to post")
        default_permissions = ["view"]
        constraints = [
            Immutable(name="posted_once", settable_once=["batch"], mutable=["dropped"]),
        ]

    def __str__(self) -> str:
        return str(self.document)
