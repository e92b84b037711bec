from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.close.models import Hold
from common.exports import Export, Selection
from formats.months import iso_month


def _held(selection: Selection) -> Iterator[dict[str, Any]]:
    holds = Hold.objects.select_related("contract").order_by("month", "contract__code")
    if selection.month:
        holds = holds.filter(month=selection.month)
    if selection.customer:
        holds = holds.filter(contract__customer__code=selection.customer)
    for hold in holds.iterator():
        yield {
            "contract": hold.contract.code,
            "month": iso_month(hold.month),
            "reason": " ".join(hold.reasons),
            "codes": " ".join(dict.fromkeys(code for code, _values in hold.gaps + hold.flags)),
            "since": hold.since,
        }


EXPORTS = [
    Export(
        "held",
        _("held bills"),
        {
            "contract": _("contract"),
            "month": _("billing month"),
            "reason": _("reason"),
            "codes": _("reason codes"),
            "since": _("held since"),
        },
        _held,
        "close.view_hold",
    )
]
