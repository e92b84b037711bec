"""What an invoice's template shows, all of it from the invoice's own copy."""

from typing import Any

from billing.documents.invoices.chart import bar_chart
from billing.documents.invoices.history import History
from billing.models import Invoice

_UNIT_PRICES = {
    "fuel": "燃料費調整",
    "island": "離島ユニバーサルサービス調整",
    "subsidy": "国の支援による値引き",
    "capacity": "容量拠出金相当額",
    "surcharge": "再エネ発電促進賦課金",
}
_SIZE_LABELS = {"A": "契約電流", "kVA": "契約容量", "kW": "契約電力"}
_PAYMENT_METHODS = {"debit": "口座振替", "transfer": "銀行振込", "card": "クレジットカード"}
_WIDE_PITCH, _NARROW_PITCH = 52, 25  # 13 bars across the page, or half of it
_UNPAID_LISTED = 4


def title_of(invoice: Invoice) -> str:
    if invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return "適格返還請求書"
    title = "電気料金請求書" if invoice.monthly else "請求書"
    return f"{title}（訂正）" if invoice.corrects_id else title


def payment_method(invoice: Invoice) -> str:
    return _PAYMENT_METHODS[invoice.details["contract"]["payment"]]


def page_context(invoice: Invoice, history: History) -> dict[str, Any]:
    details = invoice.details
    is_credit_note = invoice.kind == Invoice.Kind.CREDIT_NOTE
    prices, unpaid = details["usage"].get("unit_prices", {}), details["earlier_unpaid"]
    listed = unpaid if len(unpaid) <= _UNPAID_LISTED else unpaid[: _UNPAID_LISTED - 1]
    return {
        **details,
        "invoice": invoice,
        "is_credit_note": is_credit_note,
        "headline": -invoice.total if is_credit_note else invoice.total,
        "difference": invoice.total - details.get("original", {}).get("total", 0),
        "kwh": abs(invoice.kwh),
        "days": (invoice.last_day - invoice.first_day).days + 1,
        "payment_method": payment_method(invoice),
        "size_label": _SIZE_LABELS[details["contract"]["unit"]],
        "taxed_lines": [line for line in invoice.lines if line["taxed"]],
        "untaxed_lines": [line for line in invoice.lines if not line["taxed"]],
        "untaxed": invoice.total - details["taxable"],
        "unit_prices": [(_UNIT_PRICES.get(item, item), price) for item, price in prices.items()],
        "unpaid_listed": listed,
        "unpaid_others": len(unpaid) - len(listed),
        "unpaid_of_others": sum(owed["unpaid"] for owed in unpaid[len(listed) :]),
        "unpaid_total": sum(owed["unpaid"] for owed in unpaid),
        **_charts(history, has_demand="demand" in details["usage"]),
    }


def _charts(history: History, *, has_demand: bool) -> dict[str, Any]:
    if not history:
        return {}
    usage = [(month, kwh) for month, kwh, _ in history]
    demand = [(month, kw) for month, _, kw in history]
    return {
        "usage_chart": bar_chart(usage, "kWh", _NARROW_PITCH if has_demand else _WIDE_PITCH),
        "demand_chart": has_demand and bar_chart(demand, "kW", _NARROW_PITCH),
    }
