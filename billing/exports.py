from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.exports import Export, Selection
from formats.months import iso_month

_COLUMNS = {
    "number": _("invoice number"),
    "kind": _("kind"),
    "status": _("status"),
    "contract": _("contract"),
    "customer": _("customer"),
    "month": _("billing month"),
    "issued": _("issued"),
    "due": _("due date"),
    "first_day": _("first day"),
    "last_day": _("last day"),
    "kwh": _("usage (kWh)"),
    "size": _("contract size"),
    "total": _("total"),
    "tax": _("consumption tax"),
    "unpaid": _("unpaid"),
    "corrects": _("corrects"),
    "lines": _("lines"),
}
_LINE_COLUMNS = {
    "code": _("line code"),
    "label": _("description"),
    "quantity": _("quantity"),
    "unit": _("unit"),
    "price": _("unit price"),
    "amount": _("amount"),
    "working": _("working"),
    "clause": _("clause"),
    "taxed": _("subject to consumption tax"),
}
_OF_EACH_LINE = ("number", "contract", "customer", "month")
_PATHS = {
    "status": "superseded_on",
    "contract": "contract__code",
    "customer": "customer__code",
    "unpaid": "receivable__unpaid",
    "corrects": "corrects__number",
}


def _invoices(selection: Selection) -> Iterator[dict[str, Any]]:
    invoices = Invoice.objects.order_by("serial")
    if selection.month:
        invoices = invoices.filter(month=selection.month)
    if selection.customer:
        invoices = invoices.filter(customer__code=selection.customer)
    for values in invoices.values_list(*(_PATHS.get(c, c) for c in _COLUMNS)).iterator():
        row = dict(zip(_COLUMNS, values, strict=True))
        yield row | {
            "status": "superseded" if row["status"] else "issued",
            "month": iso_month(row["month"]),
            "unpaid": row["unpaid"] or 0,
            "lines": [{name: line[name] for name in _LINE_COLUMNS} for line in row["lines"]],
        }


def _lines(selection: Selection) -> Iterator[dict[str, Any]]:
    for invoice in _invoices(selection):
        for line in invoice["lines"]:
            numbers = {
                name: line[name] and Decimal(line[name]) for name in ("quantity", "price", "amount")
            }
            yield {name: invoice[name] for name in _OF_EACH_LINE} | line | numbers


EXPORTS = [
    Export("invoices", _("invoices"), _COLUMNS, _invoices, "billing.view_invoice"),
    Export(
        "lines",
        _("invoice lines"),
        {name: _COLUMNS[name] for name in _OF_EACH_LINE} | _LINE_COLUMNS,
        _lines,
        "billing.view_invoice",
    ),
]
