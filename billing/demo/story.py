"""Thirteen months in the life of the demo retailer, day by day."""

from collections import defaultdict
from datetime import date, timedelta

from django.db import transaction
from django.db.models.functions import Coalesce

from billing.close import operations, runs
from billing.demo import book, money, tariffs
from billing.demo.arrears import Arrears
from billing.documents.invoices.publishing import publish_all
from billing.documents.models import Mail
from billing.receivables.deposits.history import record_deposit
from billing.routine import run_daily
from common import audit
from common.models import AuditEntry
from contracts.models import InputChange, Issuer
from contracts.models.event import midnight
from formats.months import DAY, add_months, month_of

MONTHS = 13
_MAIL_TO_SEND = 5
_ACTOR = "(demo)"  # no user can have this name
_CLOSING_DAYS = (5, 15, 25)
_DAYS_OF_DAILY_WORK = range(0, 108, 3)  # before today; earlier, nobody was late


def is_here() -> bool:
    """Whether this database is the demo's, and so may be given the demo's logins."""
    return AuditEntry.objects.filter(actor=_ACTOR, model=Issuer._meta.label_lower).exists()


@transaction.atomic
def build(today: date) -> None:
    """All or nothing, so that an interrupted demo can simply be run again."""
    last = month_of(today - (_CLOSING_DAYS[0] - 1) * DAY)
    months = [add_months(last, n) for n in range(1 - MONTHS, 1)]
    arrears = Arrears(today)
    with audit.acting_as(_ACTOR):
        tariffs.create_issuer()
        plans = tariffs.create_plans(add_months(months[0], -36))
        tariffs.create_rates([*months, add_months(last, 1)])
        premises = book.create_contracts(plans, months, arrears.prepare)
        book.create_events(premises, months)
        book.create_metering(premises, months, today)
        InputChange.objects.all().delete()
        money.create_accounts([item.contract for item in premises])
        for item in premises[-4:-2]:
            record_deposit(item.contract, 1_500_000, months[0])

        for days_ago in range((today - months[0]).days, -1, -1):
            on = today - days_ago * DAY
            if on.day in _CLOSING_DAYS:
                runs.complete(operations.start_close(month_of(on), on))
            money.collect(on, arrears)
            arrears.act(on)
            if days_ago in _DAYS_OF_DAILY_WORK:
                run_daily(on)

        book.revise_a_reading(premises, today)
        runs.complete(operations.start_rebill(today, dry_run=True))
        publish_all()
        _pretend_mail_went()


def _pretend_mail_went() -> None:
    """The year's mail is history, to addresses that do not exist. The last few are left to send."""
    latest = list(Mail.objects.order_by("-pk").values_list("pk", flat=True)[:_MAIL_TO_SEND])
    history = Mail.objects.filter(state=Mail.State.QUEUED).exclude(pk__in=latest)
    by_day = defaultdict(list)
    for pk, day in history.values_list("pk", Coalesce("document__issued", "invoice__issued")):
        by_day[day].append(pk)
    for day, ids in by_day.items():
        at = midnight(day) + timedelta(hours=9)
        history.filter(pk__in=ids).update(
            state=Mail.State.SENT, queued_at=at, sent_at=at, attempts=1
        )
