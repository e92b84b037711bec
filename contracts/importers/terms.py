import re

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.importing import CHANGED, NEW, UNCHANGED, FileImporter, Template
from contracts.models import TermsVersion
from contracts.terms import InvalidTerms, read_terms, shipped_sources
from formats import limits
from formats.encoding import encoding_of, head_text
from formats.source import Source

_SETTING = re.compile(r"^\s*(format|id|effective_from)\s*=", re.MULTILINE)


class TermsImporter(FileImporter):
    kind, title, order = "terms", gettext_lazy("supply terms"), 20
    permission = "contracts.change_termsversion"

    @classmethod
    def recognises(cls, source: Source) -> bool:
        return len(set(_SETTING.findall(head_text(source).replace("\r", "\n")))) >= 2

    @classmethod
    def template(cls, *, japanese: bool) -> Template:
        return Template("toml", shipped_sources()[-1].encode())

    def load(self, source: Source) -> None:
        text = re.sub(r"\r\n?", "\n", source.read(limits.MB).decode(encoding_of(source)))
        try:
            terms = read_terms(text)
        except InvalidTerms as error:
            for key, cause in error.faults:
                self.report.fault(cause, column=key)
            return
        self.report.understood(_("supply terms"), f"{terms.id} ({terms.effective_from})")
        version, is_new = TermsVersion.objects.get_or_create(
            code=terms.id,
            effective_from=terms.effective_from,
            defaults={"name": terms.name, "source": text},
        )
        if is_new or version.terms == terms:
            self.report.count(NEW if is_new else UNCHANGED)
            return
        for section, value in terms:
            if value != (old := getattr(version.terms, section)):
                self.report.change(version, section, old, value)
        # No longer shipped, so that the next `migrate` does not put the product's text back.
        version.name, version.source, version.shipped = terms.name, text, False
        version.save()
        self.report.count(CHANGED)
        self.report.warn(
            _(
                "This replaces the version of the same date, and so applies to bills already "
                "issued. For a revision, give it a later effective_from."
            )
        )
