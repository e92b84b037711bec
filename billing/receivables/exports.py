from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Count, F, QuerySet, Sum
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables.models import Account, Cause, Deposit, DepositRelease, Entry, Payment
from billing.receivables.queries import balance_of, total
from billing.receivables.reports import AGES, ageing, sales
from billing.receivables.statement import statement
from common.errors import Refused
from common.exports import Export, Selection
from contracts.models import Customer
from formats.months import DAY, add_months, iso_month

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


def _payments(selection: Selection) -> Rows:
    return _rows(
        _selected(Payment.objects.order_by("pk"), selection, "received_on").annotate(
            arrived=F("amount") - F("fee")
        ),
        customer="customer__code",
        date="received_on",
        amount="arrived",
        invoice="invoice__number",
        reversed="reversed_on",
        **{name: name for name in ("reference", "fee", "method", "unallocated")},
    )


def _ageing(selection: Selection) -> Rows:
    aged = ageing(selection.on, selection.customer)
    customers = Customer.objects.order_by("code").values_list("pk", "code", "name")
    for pk, code, name in customers.iterator():
        if ages := aged.get(pk):
            by_age = dict(zip(AGES, ages, strict=True))
            yield {"customer": code, "name": name, **by_age, "balance": sum(ages)}


def _sales(selection: Selection) -> Rows:
    return (row._asdict() | {"month": iso_month(row.month)} for row in sales(selection.month))


def _statement(selection: Selection) -> Rows:
    if not (customer := Customer.objects.filter(code=selection.customer).first()):
        raise Refused(gettext("A statement is of one customer. Give their customer number."))
    month = selection.month
    days = (month, add_months(month, 1) - DAY) if month else (date.min, selection.on)
    return (
        {
            "date": m.on,
            "cause": m.cause.value,
            "description": str(m.cause.label),
            "reference": m.reference,
            "amount": m.amount,
            "balance": m.balance,
        }
        for m in statement(customer, *days).movements
    )


def _journal(selection: Selection) -> Rows:
    entries = _selected(Entry.objects.order_by("on", "pk"), selection, "on")
    paths = {name: name for name in ("debit", "credit", "amount", "cause", "reference")}
    return _with_names(_rows(entries, entry="pk", date="on", customer="customer__code", **paths))


def _journal_totals(selection: Selection) -> Rows:
    groups = {"date": "on", "cause": "cause", "debit": "debit", "credit": "credit"}
    totals = (
        _selected(Entry.objects.all(), selection, "on")
        .values(*groups.values())
        .annotate(yen=Sum("amount"), entries=Count("pk"))
        .order_by(*groups.values())
    )
    return _with_names(_rows(totals, **groups, amount="yen", entries="entries"))


def _with_names(entries: Rows) -> Rows:
    accounts = {value: str(label) for value, label in Account.choices}
    causes = {value: str(label) for value, label in Cause.choices}
    for row in entries:
        names = {f"{side}_name": accounts[row[side]] for side in ("debit", "credit")}
        yield row | names | {"description": causes[row["cause"]]}


def _selected(rows: QuerySet, selection: Selection, day: str) -> QuerySet:
    if month := selection.month:
        rows = rows.filter(**{f"{day}__gte": month, f"{day}__lt": add_months(month, 1)})
    return rows.filter(customer__code=selection.customer) if selection.customer else rows


_POSTING = {
    "date": _("date"),
    "debit": _("debit account code"),
    "debit_name": _("debit"),
    "credit": _("credit account code"),
    "credit_name": _("credit side"),
    "amount": _("amount"),
    "cause": _("cause"),
    "description": _("description"),
}
SALES_COLUMNS = {
    "month": _("month"),
    "kind": _("kind"),
    "tax_percent": _("tax rate (%)"),
    "records": _("count"),
    "kwh": _("usage (kWh)"),
    "net": _("before tax"),
    "tax": _("consumption tax"),
    "untaxed": _("untaxed"),
    "total": _("total"),
}
_LEDGER = "receivables.view_entry"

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
    Export(
        "payments",
        _("payments"),
        {
            "reference": _("reference"),
            "customer": _("customer"),
            "date": _("received on"),
            "amount": _("amount"),
            "fee": _("bank fee absorbed"),
            "method": _("payment method"),
            "invoice": _("for invoice"),
            "unallocated": _("not yet applied"),
            "reversed": _("reversed on"),
        },
        _payments,
        "receivables.view_payment",
    ),
    Export(
        "ageing",
        _("ageing"),
        {"customer": _("customer"), "name": _("name"), **AGES, "balance": _("balance")},
        _ageing,
        "receivables.view_receivable",
    ),
    Export("sales", _("sales and tax"), SALES_COLUMNS, _sales, _LEDGER),
    Export(
        "statement",
        _("customer statement"),
        {name: _POSTING[name] for name in ("date", "cause", "description")}
        | {"reference": _("reference"), "amount": _("amount"), "balance": _("balance")},
        _statement,
        _LEDGER,
    ),
    Export(
        "journal",
        _("journal"),
        {"entry": _("number"), **_POSTING, "reference": _("reference"), "customer": _("customer")},
        _journal,
        _LEDGER,
    ),
    Export(
        "journal_totals",
        _("journal, totalled by day"),
        {**_POSTING, "entries": _("count")},
        _journal_totals,
        _LEDGER,
    ),
]
