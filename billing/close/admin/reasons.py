"""Why a bill is held, without the column names that the commands add for those who load files."""

import re

from django.utils.translation import gettext as _

from billing.close.flags import Flag
from billing.close.models.run import Reasoned
from billing.rating import Gap
from contracts.admin.price_lists import item_name
from contracts.models import Rate

_COLUMN_NAME = re.compile(r" ?[(（][a-z_]+[)）]")
_DATES = {"day", "first", "first_month", "last", "month", "months"}


def in_words(reason: Gap | Flag) -> str:
    values = dict(reason.values)
    if item := values.get("item"):
        values["item"] = str(dict(Rate.Item.choices).get(item) or item_name(item))
    for name in _DATES & values.keys():
        values[name] = values[name].replace("-", "/")
    if reason.code == "fuel_minimum":
        message = _("Plan %(plan)s has no fuel adjustment on the minimum charge for %(month)s.")
        return message % values
    return _COLUMN_NAME.sub("", str(reason._replace(values=values)))


def reasons(record: Reasoned) -> list[str]:
    found: list[Gap | Flag] = [
        *(Gap(*gap) for gap in record.gaps),
        *(Flag(*flag) for flag in record.flags),
    ]
    return [in_words(reason) for reason in found]
