"""Why a bill cannot be made yet."""

from typing import NamedTuple

from formats.i18n import gettext
from formats.i18n import gettext_noop as _

_MESSAGES = {
    "readings": _("30-minute readings are missing: %(count)s slots, the first at %(first)s."),
    "backup_readings": _("Readings for backup supply are missing from %(first)s to %(last)s."),
    "demand_history": _("Maximum demand (max_kw) or readings are missing for %(months)s."),
    "power_factor": _("The power factor for %(month)s is missing."),
    "price_list": _("Plan %(plan)s has no prices in force on %(day)s."),
    "invalid_prices": _("The prices of plan %(plan)s from %(day)s cannot be used: %(cause)s"),
    "price": _("Plan %(plan)s has no price for %(item)s from %(day)s."),
    "fuel": _("The fuel adjustment (fuel) for %(month)s under %(terms)s is missing."),
    "fuel_prices": _(
        "Fuel import prices for the three months from %(first_month)s are missing, "
        "and no %(item)s rate is entered for %(month)s."
    ),
    "island": _("The island adjustment (island) for %(month)s under %(terms)s is missing."),
    "fuel_minimum": _("The fuel_minimum amount for %(month)s is missing for plan %(plan)s."),
    "surcharge": _("The renewable energy surcharge for %(month)s is missing."),
    "spot_prices": _("JEPX prices are missing: %(count)s slots, the first at %(first)s."),
    "tax": _("No consumption tax rate is in force on %(day)s."),
    "issuer": _("The issuer's name and registration number have not been entered."),
    "shared_figure": _(
        "Two contracts share this supply point in %(month)s. Load its 30-minute readings, "
        "or give each contract its own monthly figure."
    ),
    "period_moved": _(
        "The period no longer meets that of invoice %(number)s. Correct that invoice first."
    ),
    "error": _("This bill could not be calculated: %(cause)s"),
}


class Gap(NamedTuple):
    code: str
    values: dict[str, str]

    def __str__(self) -> str:
        return gettext(_MESSAGES[self.code]) % self.values


class Gaps(list[Gap]):
    """Rating notes each gap and carries on, so that one hold names all that is missing."""

    def note(self, code: str, **values: object) -> None:
        gap = Gap(code, {name: str(value) for name, value in values.items()})
        if gap not in self:
            self.append(gap)


class Incomplete(Exception):
    def __init__(self, gaps: list[Gap]) -> None:
        super().__init__(gaps)
        self.gaps = gaps

    def __str__(self) -> str:
        return " ".join(map(str, self.gaps))
