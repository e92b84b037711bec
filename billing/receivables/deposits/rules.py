"""What the terms say of a deposit's size, holding period and interest."""

from datetime import date
from fractions import Fraction

from django.utils.translation import gettext as _

from billing.receivables.models import Deposit
from common.errors import Refused
from contracts.models import Contract
from contracts.terms import paying
from formats.figures import grouped
from formats.months import DAY, add_months, next_anniversary

_BILLS_AVERAGED = 12
_YEAR = 365


def rule_for(contract: Contract, on: date) -> paying.Deposit:
    terms = contract.terms_on(on)
    if not terms.deposit:
        raise Refused(_("The terms %s provide for no deposit.") % terms.id)
    return terms.deposit


def expected_bill(contract: Contract) -> int | None:
    """The average of the latest monthly bills, if there are any."""
    bills = contract.invoices.live_bills().order_by("-month")
    totals = list(bills.values_list("total", flat=True)[:_BILLS_AVERAGED])
    return sum(totals) // len(totals) if totals else None


def last_day_held(contract: Contract, rule: paying.Deposit, since: date) -> date:
    if rule.held_months:
        return add_months(since, rule.held_months) - DAY
    last_day_of_term = next_anniversary(contract.start, since) - DAY
    return last_day_of_term + (rule.held_days_after_term or 0) * DAY


def interest_since(deposit: Deposit) -> date:
    """Each set-off pays the interest earned until then."""
    days = [deposit.received_on, *deposit.releases.values_list("on", flat=True)]
    return max(day for day in days if day)


def interest_on(deposit: Deposit, until: date) -> tuple[int, str]:
    """The interest on what is held, through the day before `until`, and its working."""
    since, percent = interest_since(deposit), deposit.interest_percent
    if (days := (until - since).days) <= 0 or not percent:
        return 0, ""
    working = (
        f"{deposit.held:,}円 × {grouped(percent)}% × {days}/{_YEAR}日"
        f"（{since:%Y/%m/%d}～{until - DAY:%Y/%m/%d}）"
    )
    return int(deposit.held * Fraction(percent) / 100 * days / _YEAR), working
