from collections.abc import Iterator
from typing import Any

from django.db.models import Prefetch
from django.utils.translation import gettext_lazy as _

from billing.bank.models import Debit, Mandate, Suggestion
from billing.bank.models.accounts import masked
from billing.bank.queries import waiting_transfers
from common.exports import Export, Selection
from formats.months import add_months

Rows = Iterator[dict[str, Any]]

_MANDATES = {
    "customer": ("customer__code", _("customer")),
    "contract": ("contract__code", _("contract")),
    "holder": ("holder", _("account holder")),
    "bank": ("bank_code", _("bank code")),
    "branch": ("branch_code", _("branch code")),
    "account_type": ("account_type", _("account type")),
    "account_number": ("account_number", _("account number")),
    "yucho_symbol": ("yucho_symbol", _("Japan Post Bank symbol")),
    "yucho_number": ("yucho_number", _("Japan Post Bank number")),
    "bank_key": ("bank_key", _("customer number at the bank")),
    "new_code": ("new_code", _("standing at the bank")),
    "start": ("starts_on", _("first debit from")),
    "end": ("ended_on", _("ended on")),
    "paused": ("paused", _("debits paused")),
}
_DEBITS = {
    "request": ("request", _("debit request")),
    "date": ("request__debit_on", _("debit date")),
    "customer": ("customer__code", _("customer")),
    "contract": ("receivable__contract__code", _("contract")),
    "invoice": ("receivable__invoice__number", _("invoice")),
    "amount": ("amount", _("amount")),
    "result": ("state", _("result")),
}
_QUEUE = {
    "id": _("serial number"),
    "date": _("booked on"),
    "amount": _("amount"),
    "payer_name": _("payer name"),
    "payer_code": _("payer code"),
    "edi": _("EDI information"),
    "doubt": _("why it waits"),
    "suggestions": _("suggestions"),
}


def _mandates(selection: Selection) -> Rows:
    mandates = Mandate.objects.order_by("pk")
    if selection.customer:
        mandates = mandates.filter(customer__code=selection.customer)
    for values in mandates.values_list(*(path for path, _title in _MANDATES.values())).iterator():
        row = dict(zip(_MANDATES, values, strict=True))
        yield row | {name: masked(row[name]) for name in Mandate.audit_masked}


def _debits(selection: Selection) -> Rows:
    debits = Debit.objects.order_by("pk")
    if month := selection.month:
        debits = debits.filter(
            request__debit_on__gte=month, request__debit_on__lt=add_months(month, 1)
        )
    if selection.customer:
        debits = debits.filter(customer__code=selection.customer)
    for values in debits.values_list(*(path for path, _title in _DEBITS.values())).iterator():
        yield dict(zip(_DEBITS, values, strict=True))


def _queue(selection: Selection) -> Rows:
    suggestions = Prefetch("suggestions", Suggestion.objects.select_related("customer"))
    waiting = waiting_transfers().order_by("booked_on", "pk").prefetch_related(suggestions)
    for transfer in waiting.iterator(1000):
        yield {
            "id": transfer.pk,
            "date": transfer.booked_on,
            "amount": transfer.signed_amount,
            "payer_name": transfer.payer_name,
            "payer_code": transfer.payer_code,
            "edi": transfer.edi,
            "doubt": transfer.doubt,
            "suggestions": " ".join(s.customer.code for s in transfer.suggestions.all()),
        }


def _titles(columns: dict[str, tuple[str, Any]]) -> dict[str, Any]:
    return {name: title for name, (_path, title) in columns.items()}


EXPORTS = [
    Export("mandates", _("mandates"), _titles(_MANDATES), _mandates, "bank.view_mandate"),
    Export("debits", _("direct debits"), _titles(_DEBITS), _debits, "bank.view_debit"),
    Export("unmatched", _("unmatched transfers"), _QUEUE, _queue, "bank.view_transfer"),
]
