"""A login's bills: where each stands, and how it compares."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef

from billing.models import Invoice
from billing.models.invoice import InvoiceQuerySet
from billing.portal.glossary import part_of
from billing.receivables.models import WriteOff
from formats.months import add_months, bill_of


class Standing(NamedTuple):
    label: str
    tone: str = "plain"


def invoices_of(customer_ids: Collection[int]) -> InvoiceQuerySet:
    """By the customer billed, not by contract: that may have been someone else's."""
    invoices = Invoice.objects.filter(customer__in=customer_ids)
    written_off = WriteOff.objects.filter(receivable__invoice=OuterRef("pk"))
    return (
        invoices.select_related("receivable", "contract__supply_point")
        .annotate(written_off=Exists(written_off))
        .order_by("-month", "-serial")
    )


def heading(invoice: Invoice) -> str:
    month = bill_of(invoice.month)
    if invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return f"{month} ご請求の取消"
    return f"{month} {'電気料金' if invoice.monthly else 'その他のご請求'}"


def standing(invoice: Invoice, on: date) -> Standing:
    """`invoice` comes from `invoices_of`."""
    debt = getattr(invoice, "receivable", None)
    if invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return Standing("取消")
    if invoice.superseded_on:
        return Standing("取消済み")
    if debt and debt.unpaid:
        return Standing("期限超過", "bad") if debt.due < on else Standing("お支払い前", "open")
    if invoice.total <= 0 or getattr(invoice, "written_off", False):
        return Standing("お支払い残高なし")
    return Standing("お支払い済み", "good")


@dataclass(frozen=True)
class Comparison:
    name: str
    this: Invoice
    other: Invoice

    @property
    def yen(self) -> int:
        return self.this.total - self.other.total

    @property
    def kwh(self) -> int:
        return self.this.kwh - self.other.kwh

    def sentences(self) -> str:
        if not self.yen:
            return f"{self.name}と同じ金額です。"
        text = f"{self.name}より{abs(self.yen):,}円{'高く' if self.yen > 0 else '安く'}なりました。"
        if self.kwh:
            text += f"ご使用量は{abs(self.kwh):,} kWh{'増え' if self.kwh > 0 else '減り'}ました。"
        if longer := days_of(self.this) - days_of(self.other):
            text += f"ご使用日数は{abs(longer)}日{'多く' if longer > 0 else '少なく'}なっています。"
        now, then = amounts(self.this), amounts(self.other)
        # The part that moved furthest in the direction of the total.
        part = max(now.keys() | then.keys(), key=lambda p: ((now[p] - then[p]) * self.yen, p))
        return f"{text}いちばん大きな理由は「{part}」の変化です。"


def comparisons(invoice: Invoice, customer_ids: Collection[int]) -> list[Comparison]:
    if not invoice.monthly or invoice.kind != Invoice.Kind.INVOICE:
        return []
    names = {add_months(invoice.month, -1): "前月", add_months(invoice.month, -12): "前年同月"}
    others = Invoice.objects.live_bills().filter(
        contract=invoice.contract_id, customer__in=customer_ids, month__in=names
    )
    return [Comparison(names[other.month], invoice, other) for other in others.order_by("-month")]


def days_of(invoice: Invoice) -> int:
    return (invoice.last_day - invoice.first_day).days + 1


def amounts(invoice: Invoice) -> Counter[str]:
    by_part: Counter[str] = Counter()
    for line in invoice.lines:
        by_part[part_of(line).name] += Decimal(line["amount"])  # type: ignore[assignment]
    return by_part


class Section(NamedTuple):
    name: str
    meaning: str
    amount: Decimal
    lines: list[dict[str, object]]


def sections(invoice: Invoice) -> list[Section]:
    """The lines in their order, gathered under the parts that they belong to."""
    parts = dict.fromkeys(part_of(line) for line in invoice.lines)
    total = amounts(invoice)
    return [
        Section(*part, Decimal(total[part.name]), [x for x in invoice.lines if part_of(x) == part])
        for part in parts
    ]
