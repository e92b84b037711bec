from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _

from billing.collections import queries
from billing.collections.models import GridRequest, Measure, Notice
from common.staff import Figure, home_figures, list_url


@home_figures("collections.view_notice", order=60)
def waiting(on: date) -> Iterator[Figure]:
    yield Figure(
        _("Suspensions and terminations to approve"),
        queries.to_approve(on).count(),
        list_url(Notice, state="to_approve"),
        "danger",
    )
    yield Figure(
        _("Paid, and waiting for supply to resume"),
        len(queries.paid_suspensions(on)),
        list_url(Measure, state="to_resume"),
        "danger",
    )
    yield Figure(
        _("Requests to send to the grid operator"),
        GridRequest.objects.to_send().count(),
        list_url(GridRequest, state="to_send"),
        "warning",
    )
