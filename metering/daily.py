from datetime import date, timedelta

from django.utils.translation import gettext as _

from metering.grid import pick_up_set_aside
from metering.preliminary import forget_preliminary

PRELIMINARY_KEPT_FOR = timedelta(days=100)


def run(on: date) -> dict[str, int]:
    return {
        _("set-aside records picked up"): pick_up_set_aside(),
        _("old preliminary days deleted"): forget_preliminary(on - PRELIMINARY_KEPT_FOR),
    }
