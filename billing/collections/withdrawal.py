"""Withdrawing notices: unasked once the arrears are paid, or by staff."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.collections import arrears, letters
from billing.collections.models import Notice
from common import audit
from common.bulk import chunks, update_rows
from common.errors import Refused
from contracts.locks import lock_customers

# Stored in English and translated when shown, unlike a reason that staff typed.
PAID = gettext_noop("Nothing is overdue any more")
RESUMED = gettext_noop("Supply was resumed")


def on_settled(customer_ids: Collection[int], on: date, **signal: Any) -> None:
    withdraw_paid(customer_ids, on)


def withdraw_paid(customer_ids: Collection[int], on: date) -> int:
    """The caller holds the customers' locks."""
    count = 0
    for chunk in chunks(customer_ids, 5000):
        standing = list(Notice.objects.standing().filter(customer__in=chunk))
        if days := arrears.cleared(standing):
            close_notices(days, PAID, on)
            count += len(days)
    return count


@transaction.atomic
def withdraw(notice: Notice, reason: str, on: date) -> None:
    """If the arrears remain, the next daily run gives a new notice unless chasing is paused."""
    lock_customers([notice.customer_id])
    notice.refresh_from_db()
    if not notice.stands:
        raise Refused(_("Only a notice that still stands can be withdrawn."))
    if not reason.strip():
        raise Refused(_("Give the reason."))
    close_notices({notice.pk: max(on, notice.sent)}, reason, on)
    audit.record(gettext_noop("Withdrew a notice"), notice, reason=reason)


def close_notices(days: dict[int, date], reason: str, on: date) -> None:
    """Withdraw notices, given by id with the day of each, and tell the customers."""
    withdrawn = Notice.objects.filter(pk__in=days)
    withdrawn.update(withdrawn_because=reason)
    update_rows(Notice, "withdrawn_on", days)
    notices = list(withdrawn.select_related("customer", "contract__supply_point", "document"))
    letters.keep_back([notice.document_id for notice in notices])
    # News of a withdrawal means nothing to a customer whose contract has ended anyway.
    day = max(on, *days.values())
    _tell([n for n in notices if (n.contract.supplied_until or date.max) > day], reason, day)


def _tell(notices: Sequence[Notice], reason: str, on: date) -> None:
    letters.send(
        [
            letters.letter(
                "withdrawal",
                key=f"withdrawal/{notice.pk}",
                title="予告の取り下げのお知らせ",
                customer=notice.customer,
                contract=notice.contract,
                notice={"title": notice.document.title, "sent": notice.sent},
                paid=reason == PAID,
            )
            for notice in notices
        ],
        on,
    )
