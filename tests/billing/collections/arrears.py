"""Customers in arrears. October's bill is due on 27 October, and November's on 27 November."""

from billing.collections import daily, measures
from billing.collections.models import Notice
from billing.documents.models import Mail
from tests import factories as f
from tests.billing.receivables.books import invoice

REMINDED, NOTIFIED = "2026-11-01", "2026-11-17"


def run(*days):
    """The daily run on each day. Returns what the last one did."""
    done = [daily.run(f.day(day)) for day in days][-1]
    return {label: count for label, count in done.items() if count}


def debtor(terms=f.LV, total=10_000, **fields):
    contract = f.contract(terms, **fields)
    invoice(contract, total)
    return contract


def notified(terms=f.LV, **fields):
    """The notice for 10,000 yen, sent on 17 November."""
    contract = debtor(terms, **fields)
    run(REMINDED, NOTIFIED)
    return contract.notices.standing().get()


def suspended():
    """A high-voltage contract, cut off on 24 November."""
    return measures.approve(notified(f.HV), f.day("2026-11-24"))


def sent(contract):
    notices = Notice.objects.filter(contract=contract).order_by("pk")
    return [(kind, str(day)) for kind, day in notices.values_list("kind", "sent")]


def fresh(record):
    return type(record).objects.get(pk=record.pk)


def mail_about(notice):
    return Mail.objects.get(document=notice.document)
