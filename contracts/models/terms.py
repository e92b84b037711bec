from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models.inputs import BillingInput, InputChange
from contracts.terms import InvalidTerms, Terms, read_terms
from formats.months import month_of


class TermsVersion(BillingInput):
    """A terms file. A revision is another file with the same id and a later date."""

    code = models.CharField(_("terms"), max_length=40, editable=False)
    effective_from = models.DateField(_("effective from"), editable=False)
    name = models.CharField(_("name"), max_length=100, editable=False)
    source = models.TextField(_("terms file"))
    shipped = models.BooleanField(_("comes with the product"), default=False, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = _("supply terms")
        ordering = ["code", "effective_from"]
        constraints = [
            models.UniqueConstraint(fields=["code", "effective_from"], name="one_version_a_date")
        ]

    def __str__(self) -> str:
        return f"{self.code} ({self.effective_from})"

    @property
    def terms(self) -> Terms:
        return read_terms(self.source)

    def clean(self) -> None:
        try:
            terms = self.terms
        except InvalidTerms as error:
            raise ValidationError({"source": str(error).splitlines()}) from error
        self.code, self.effective_from, self.name = terms.id, terms.effective_from, terms.name
        others = TermsVersion.objects.filter(code=self.code).exclude(pk=self.pk)
        if others.filter(effective_from=self.effective_from).exists():
            raise ValidationError(
                _("These terms already have a version from that date. Give the revision its own.")
            )

    def bills_affected(self) -> list[InputChange]:
        return [InputChange.of(InputChange.Scope.TERMS, self.code, month_of(self.effective_from))]
