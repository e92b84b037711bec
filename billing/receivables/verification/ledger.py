"""The ledger against the records that it was posted from."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import F, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.receivables import queries
from billing.receivables.models import (
    Account,
    Deposit,
    DepositRelease,
    Entry,
    Payment,
    Refund,
    WriteOff,
)
from billing.receivables.reports import TAXABLE
from common.bulk import chunks
from contracts.models import Customer

_CUSTOMERS_AT_ONCE = 5000

Balances = Counter[tuple[int, str]]  # by customer and account; a debit is positive


def unbalanced_entries() -> Iterator[str]:
    sound = Q(amount__gt=0, debit__in=Account.values, credit__in=Account.values)
    for entry in Entry.objects.filter(~sound | Q(debit=F("credit"))).iterator():
        yield _("Ledger entry %(number)s (%(entry)s) is not one amount in two accounts.") % {
            "number": entry.pk,
            "entry": entry,
        }


def disagreements() -> Iterator[str]:
    customers = list(Customer.objects.order_by("pk").values_list("pk", "code"))
    for batch in chunks(customers, _CUSTOMERS_AT_ONCE):
        ids, codes = (batch[0][0], batch[-1][0]), dict(batch)
        with _one_moment():
            posted, recorded = _posted(ids), _recorded(ids)
        for key in sorted(posted.keys() | recorded.keys()):
            customer, account = key
            if posted[key] != recorded[key]:
                yield _(
                    "Customer %(customer)s, %(account)s: the ledger has %(posted)s yen, "
                    "but the records come to %(recorded)s yen."
                ) % {
                    "customer": codes.get(customer, customer),
                    "account": dict(Account.choices).get(account, account),
                    "posted": f"{posted[key]:,}",
                    "recorded": f"{recorded[key]:,}",
                }


@contextmanager
def _one_moment() -> Iterator[None]:
    """So that a payment committed between two queries is not taken for a fault."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def _posted(ids: tuple[int, int]) -> Balances:
    balances: Balances = Counter()
    entries = Entry.objects.filter(customer__pk__range=ids).values_list(
        "customer", "debit", "credit"
    )
    for customer, debit, credit, yen in entries.annotate(yen=Sum("amount")):
        balances[customer, debit] += yen
        balances[customer, credit] -= yen
    return balances


def _recorded(ids: tuple[int, int]) -> Balances:
    balances: Balances = Counter()
    for rows, customer, by_account in _sources():
        sums = {f"sum_{account}": Sum(value) for account, value in by_account.items()}
        own = rows.filter(**{f"{customer}__pk__range": ids}).order_by()
        for pk, *yen in own.values_list(customer).annotate(**sums):
            balances.update({(pk, a): n for a, n in zip(by_account, yen, strict=True)})
    return balances


def _sources() -> list[tuple[QuerySet, str, dict[str, Any]]]:
    """Records, the path to their customer, and what each adds to which accounts."""
    a, amount, tax = Account, F("amount"), F("tax")
    payments = Payment.objects.filter(reversed_on=None)
    return [
        (
            Invoice.objects.all(),
            "customer",
            {a.SALES: tax - TAXABLE, a.TAX: -tax, a.OTHER_INCOME: TAXABLE - F("total")},
        ),
        (queries.unpaid(), "customer", {a.RECEIVABLE: "unpaid"}),
        (queries.opening_debts(), "customer", {a.OPENING: -amount}),
        (Payment.objects.all(), "customer", {a.CREDIT: -F("unallocated")}),
        (
            payments.filter(method__in=Payment.MONEY),
            "customer",
            {a.BANK: amount - F("fee"), a.BANK_FEES: "fee"},
        ),
        (payments.filter(method=Payment.Method.OPENING), "customer", {a.OPENING: amount}),
        (Refund.objects.filter(state__in=Refund.OWED), "customer", {a.REFUNDS: -amount}),
        (Refund.objects.filter(state=Refund.State.PAID), "customer", {a.BANK: -amount}),
        (
            WriteOff.objects.filter(recovered=False),
            "receivable__customer",
            {a.BAD_DEBTS: amount - tax, a.TAX: tax},
        ),
        (
            WriteOff.objects.filter(recovered=True),
            "receivable__customer",
            {a.RECOVERED: amount - tax, a.TAX: tax},
        ),
        (
            Deposit.objects.exclude(received_on=None),
            "customer",
            {a.BANK: amount, a.DEPOSITS: -F("held")},
        ),
        (DepositRelease.objects.all(), "deposit__customer", {a.DEPOSIT_INTEREST: "interest"}),
    ]
