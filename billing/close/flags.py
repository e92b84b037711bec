"""What the checks before issue can find."""

from typing import NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_noop as _

_MESSAGES = {
    "unusual_usage": _(
        "Usage of %(value)s kWh is far from the %(low)s to %(high)s kWh of the past year."
    ),
    "unusual_amount": _(
        "The amount of %(value)s yen is far from the %(low)s to %(high)s yen of the past year."
    ),
    "sudden_zero": _("Nothing was used, after %(before)s kWh on the bill before."),
    "figure_disagrees": _(
        "The monthly figure is %(figure)s %(unit)s, but the readings give %(slots)s %(unit)s."
    ),
    "rate_jump": _("The %(item)s rate is %(now)s yen, against %(before)s yen last month."),
    "negotiation_due": _("Maximum demand reached %(kw)s kW: contract power must be negotiated."),
}


class Flag(NamedTuple):
    code: str
    values: dict[str, str]

    @property
    def message(self) -> str:
        """Untranslated, and without its values."""
        return _MESSAGES[self.code]

    def __str__(self) -> str:
        return gettext(self.message) % self.values
