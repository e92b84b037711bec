"""Thirteen months in the life of the demo retailer."""

from datetime import date

from django.db import transaction

from billing.close import operations, runs
from billing.demo import book, tariffs
from common import audit
from formats.months import DAY, add_months, month_of

MONTHS = 13
_CLOSING_DAYS = (5, 15, 25)


@transaction.atomic
def build(today: date) -> None:
    """All or nothing, so that an interrupted demo can simply be run again."""
    last = month_of(today - (_CLOSING_DAYS[0] - 1) * DAY)
    months = [add_months(last, n) for n in range(1 - MONTHS, 1)]
    with audit.acting_as("demo"):
        tariffs.create_issuer()
        plans = tariffs.create_plans(add_months(months[0], -36))
        tariffs.create_rates([*months, add_months(last, 1)])
        premises = book.create_contracts(plans, months)
        book.create_events(premises, months)
        book.create_metering(premises, months, today)
        for month in months:
            for day in _CLOSING_DAYS:
                if (on := month.replace(day=day)) <= today:
                    runs.complete(operations.start_close(month, on))
