"""What is overdue, who may be chased for it, and when it was paid."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from billing.bank.queries import customers_awaited
from billing.collections.models import Handover, Notice, OverduePolicy, Pause
from billing.receivables import queries as receivables
from billing.receivables.models import Allocation, Receivable
from common.bulk import chunks
from contracts.terms.paying import Overdue
from formats.months import DAY


def overdue(on: date) -> QuerySet[Receivable]:
    return receivables.overdue(on).order_by("due", "pk")


def overdue_under(notice: Notice, on: date) -> QuerySet[Receivable]:
    """What must be paid for the notice to fall away."""
    if notice.ground == Notice.Ground.OTHER_CONTRACT:
        return overdue(on).filter(customer=notice.customer_id)
    return overdue(on).filter(contract=notice.contract_id, customer=notice.customer_id)


def total(debts: Iterable[Receivable]) -> int:
    return sum(debt.unpaid for debt in debts)


def to_remind(policy: OverduePolicy, on: date) -> QuerySet[Receivable]:
    return overdue(on).filter(due__lte=on - policy.reminder_days * DAY, reminder=None)


def ripe(policy: OverduePolicy, on: date) -> QuerySet[Receivable]:
    """Debts old enough for a notice by the retailer's periods. See also `terms_allow_notice`."""
    return overdue(on).filter(
        due__lte=on - policy.notice_days * DAY,
        reminder__sent__lte=on - policy.days_after_reminder * DAY,
    )


def terms_allow_notice(rule: Overdue, due: date, on: date) -> bool:
    return (on - due).days > rule.days_past_due


def customers_spared(on: date) -> QuerySet:
    """Those whom staff have paused or handed to an agency."""
    paused = Pause.objects.in_force(on).values_list("customer", flat=True)
    return paused.union(Handover.objects.filter(closed_on=None).values_list("customer", flat=True))


def why_spared(customer_id: int, on: date) -> str:
    """Why no step may be taken against the customer today, if there is a reason."""
    if pause := Pause.objects.in_force(on).filter(customer=customer_id).first():
        return _("Chasing this customer is paused: %s.") % pause.get_reason_display()
    if Handover.objects.filter(customer=customer_id, closed_on=None).exists():
        return _("The debt is with a collection agency, who may have been paid. Recall it first.")
    if customer_id in customers_awaited(on):
        return _("A direct-debit result or an unmatched transfer from this customer is awaited.")
    return ""


class _Debt(NamedTuple):
    due: date
    contract: int
    paid_on: date | None  # None while any is unpaid; `date.min` if it went without a payment


def cleared(notices: Sequence[Notice]) -> dict[int, date]:
    """By notice id, the first day on which its debts, and all else overdue by then, were paid.

    It goes by the payments' dates, so it does not matter when they were recorded, nor that
    a later bill has fallen overdue since.
    """
    days: dict[int, date] = {}
    for chunk in chunks((notice for notice in notices if notice.due_through), 2000):
        # What is unpaid rules out most; only for the rest is the history of payments read.
        hopeful = _days_clear(chunk, _debts(chunk, with_paid=False))
        if rest := [notice for notice in chunk if notice.pk in hopeful]:
            days |= _days_clear(rest, _debts(rest, with_paid=True))
    return days


def _days_clear(notices: list[Notice], debts_of: dict[int, list[_Debt]]) -> dict[int, date]:
    days = {}
    for notice in notices:
        everywhere = notice.ground == Notice.Ground.OTHER_CONTRACT
        debts = [
            d
            for d in debts_of[notice.customer_id]
            if everywhere or d.contract == notice.contract_id
        ]
        if day := _first_day_clear(debts, notice.due_through or date.min):
            days[notice.pk] = max(day, notice.sent)
    return days


def _first_day_clear(debts: list[_Debt], due_through: date) -> date | None:
    day = date.min
    for debt in debts:
        if debt.due > due_through and debt.due >= day:
            break
        if not debt.paid_on:
            return None
        day = max(day, debt.paid_on)
    return day


def _debts(notices: list[Notice], *, with_paid: bool) -> dict[int, list[_Debt]]:
    """By customer, in order of due date."""
    owed = Receivable.objects.filter(customer__in={n.customer_id for n in notices})
    last_paid: dict[int, date] = defaultdict(lambda: date.min)
    if with_paid:
        shares = Allocation.objects.filter(receivable__in=owed).values_list(
            "receivable", "payment", "payment__received_on"
        )
        for pk, _payment, received_on, _net in shares.annotate(net=Sum("amount")).filter(net__gt=0):
            last_paid[pk] = max(last_paid[pk], received_on)
    else:
        owed = owed.filter(unpaid__gt=0)
    debts = defaultdict(list)
    rows = owed.order_by("due").values_list("pk", "customer", "contract", "due", "unpaid")
    for pk, customer, contract, due, unpaid in rows:
        debts[customer].append(_Debt(due, contract, None if unpaid else last_paid[pk]))
    return debts
