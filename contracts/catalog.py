from collections import defaultdict
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from contracts.models.terms import TermsVersion
from contracts.terms import Terms
from contracts.terms.charging import USUAL_FUEL_LAG


class TermsCatalog:
    """Every version of every set of terms, read in one query."""

    def __init__(self) -> None:
        self._versions: dict[str, list[Terms]] = defaultdict(list)
        for version in TermsVersion.objects.order_by("-effective_from"):
            self._versions[version.code].append(version.terms)

    def __contains__(self, code: str) -> bool:
        return code in self._versions

    @property
    def codes(self) -> list[str]:
        return sorted(self._versions)

    @property
    def fuel_lags(self) -> set[int]:
        """By how many months a bill may trail the first month of its import prices."""
        adjustments = [a for v in self._versions.values() for t in v for a in (t.fuel, t.island)]
        return {USUAL_FUEL_LAG} | {a.formula.lag_months for a in adjustments if a and a.formula}

    def on(self, code: str, day: date) -> Terms:
        """The version in force on `day`. The first version also covers all earlier days."""
        if code not in self._versions:
            raise ValidationError(
                _("There are no terms “%(code)s”. Use one of: %(codes)s.")
                % {"code": code, "codes": ", ".join(self.codes)}
            )
        versions = self._versions[code]
        for terms in versions:
            if terms.effective_from <= day:
                return terms
        return versions[-1]
