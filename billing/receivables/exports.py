from collections.abc import Iterator
from typing import Any

from django.db.models import F, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import Deposit, DepositRelease
from billing.receivables.queries import balance_of, total
from common.exports import Export, Selection
from contracts.models import Customer

Rows = Iterator[dict[str, Any]]


def _rows(found: QuerySet, **paths: str) -> Rows:
    for values in found.values_list(*paths.values()).iterator():
        yield dict(zip(paths, values, strict=True))


def _balances(selection: Selection) -> Rows:
    customers = Customer.objects.annotate(balance=balance_of()).order_by("code")
    if selection.customer:
        customers = customers.filter(code=selection.customer)
    return _rows(customers, customer="code", name="name", balance="balance")


def _deposits(selection: Selection) -> Rows:
    releases = DepositRelease.objects.annotate(yen=F("principal") + F("interest"))
    deposits = Deposit.objects.exclude(received_on=None).annotate(
        interest=total(releases, "interest", "deposit"),
        refunded=total(releases.filter(kind=DepositRelease.Kind.RETURN), "yen", "deposit"),
        set_off=total(releases.filter(kind=DepositRelease.Kind.SET_OFF), "yen", "deposit"),
    )
    if selection.customer:
        deposits = deposits.filter(customer__code=selection.customer)
    return _rows(
        deposits.order_by("pk"),
        contract="contract__code",
        customer="customer__code",
        received="received_on",
        **{n: n for n in ("amount", "interest", "refunded", "set_off", "held", "held_until")},
    )


EXPORTS = [
    Export(
        "balances",
        _("balances"),
        {"customer": _("customer"), "name": _("name"), "balance": _("balance")},
        _balances,
        "receivables.view_receivable",
    ),
    Export(
        "deposits",
        _("deposits"),
        {
            "contract": _("contract"),
            "customer": _("customer"),
            "received": _("received on"),
            "amount": _("amount"),
            "interest": _("interest"),
            "refunded": _("refunded"),
            "set_off": _("set off"),
            "held": _("still held"),
            "held_until": _("held until"),
        },
        _deposits,
        "receivables.view_deposit",
    ),
]
