import re
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.explanation import inputs_blocks, lines_table
from billing.documents.admin.downloads import DocumentInvoicePdf
from billing.models import Invoice
from billing.models.invoice import InvoiceQuerySet
from common.fields import MonthFormField
from common.staff import (
    Badge,
    Blocks,
    Button,
    Facts,
    Filters,
    Menu,
    Noted,
    Notice,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    any_of,
    columns,
    list_url,
    panel,
    period,
)
from contracts.admin.contracts import size_text
from contracts.admin.search import (
    SearchByContract,
    contracts_numbered,
    listed,
    matching_customers,
    typed_code,
)
from contracts.models import Contract

_NUMBER = re.compile(r"(?:\d{6}-?(?=\d{8}\Z)|\d{6}-)?(\d{1,8})", re.ASCII)
_LARGEST_YEN = 10**15


def numbered(term: str) -> Q:
    """By the whole number, with or without its hyphen, or by the serial that ends it."""
    found = _NUMBER.fullmatch(typed_code(term))
    if not found:
        return Q(pk__in=[])
    month = found[0][: found.start(1)].rstrip("-")
    return Q(pk=int(found[1]), number__startswith=month)


def standing(invoice: Invoice) -> Badge:
    if invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return Badge(invoice.get_kind_display(), "info")
    if invoice.superseded_on:
        return Badge(_("Taken back"))
    receivable = getattr(invoice, "receivable", None)
    if not (receivable and receivable.unpaid):
        return Badge(
            _("Written off") if receivable and receivable.written_off else _("Settled"), "success"
        )
    if receivable.due < timezone.localdate():
        return Badge(_("Overdue"), "danger")
    return Badge(_("Awaiting payment"), "warning")


def invoices_table(invoices: InvoiceQuerySet, more: str = "", count: int = 6) -> Table:
    latest = invoices.brief().select_related("receivable").order_by("-month", "-pk")[:count]
    rows = [
        [
            Noted(invoice, period(invoice.first_day, invoice.last_day)),
            Noted(Yen(invoice.total), [invoice.kwh, "kWh"] if invoice.monthly else ""),
            Noted(standing(invoice), invoice.due and [_("due date"), invoice.due]),
        ]
        for invoice in latest
    ]
    return Table([_("invoice number"), _("total"), _("state")], rows, _("invoices"), more=more)


def _yen_field(label: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=-_LARGEST_YEN, max_value=_LARGEST_YEN)


class InvoiceFilters(Filters):
    month = MonthFormField(label=_("billing month"))
    issued__gte = forms.DateField(label=_("issued from"))
    issued__lte = forms.DateField(label=_("issued up to"))
    total__gte = _yen_field(_("amount from"))
    total__lte = _yen_field(_("amount up to"))
    show = any_of([("corrections", _("Credit notes and replacements"))], _("kind"))

    def by_show(self, rows: QuerySet[Invoice], which: str) -> QuerySet[Invoice]:
        return rows.filter(corrects__isnull=False)


@admin.register(Invoice)
class InvoiceAdmin(SearchByContract, ReadOnlyAdmin):
    menu = Menu(Section.CLOSE, "receipt_long", 30)
    filter_form = InvoiceFilters
    search_help_text = _("Invoice number, customer, contract or supply point")
    list_display = [
        "number",
        columns.value("customer"),
        columns.value("contract"),
        columns.month("month"),
        "issued",
        columns.yen("total"),
        columns.computed(_("state"), standing),
    ]
    sortable_by = ()
    facts = [
        columns.computed(_("state"), standing),
        "customer",
        "contract",
        columns.month("month"),
        columns.yen("total"),
        columns.yen("tax"),
        columns.computed(_("days billed"), lambda i: period(i.first_day, i.last_day)),
        "kwh",
        "issued",
        "obligation",
        "due",
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invoice]:
        return Invoice.objects.brief().prefetch_related("customer", "contract", "receivable")

    def get_ordering(self, request: HttpRequest) -> list[str]:
        """The order of the index that serves the filter: any other would sort a million rows."""
        for field in ("issued", "total"):
            if request.GET.get(f"{field}__gte") or request.GET.get(f"{field}__lte"):
                return [f"-{field}", "-pk"]
        return ["-pk"]

    def matching(self, term: str) -> Q:
        contracts = Contract.objects.filter(contracts_numbered(term))
        by_party = Q(customer__in=listed(matching_customers(term))) | Q(
            contract__in=listed(contracts)
        )
        return numbered(term) | by_party

    def links(self, request: HttpRequest, record: Invoice) -> list[Button | None]:
        return [DocumentInvoicePdf.button(request, record.number)]

    def record_blocks(self, request: HttpRequest, record: Invoice) -> Blocks:
        if record.superseded_on:
            yield Notice([_("This invoice no longer stands. See:"), *_corrections(record.pk)])
        if record.corrects_id:
            others = [i for i in _corrections(record.corrects_id) if i != record]
            yield Notice(
                [_("This corrects:"), record.corrects, *(["→", *others] if others else [])], "info"
            )
        yield from super().record_blocks(request, record)

    def summary(self, request: HttpRequest, record: Invoice) -> Blocks:
        details = record.details
        yield lines_table(record.lines, details["usage"], record.total, _("How it was calculated"))
        yield from inputs_blocks(details["usage"])
        yield _as_printed(record)


def _corrections(serial: int) -> list[Invoice]:
    return list(Invoice.objects.brief().filter(corrects=serial).order_by("pk"))


def _as_printed(invoice: Invoice) -> Facts:
    details = invoice.details
    recipient, contract, terms = details["recipient"], details["contract"], details["terms"]
    size = invoice.size is not None and size_text(invoice.size, contract["unit"])
    return Facts(
        [
            (
                _("addressed to"),
                Noted(f"{recipient['name']} {recipient['honorific']}", recipient["address"]),
            ),
            (_("supply point"), Noted(contract["supply_point"], contract["place"])),
            (_("plan"), Noted(contract["plan"], size)),
            (_("terms"), Noted(terms["name"], date.fromisoformat(terms["effective_from"]))),
            (_("payment method"), dict(Contract.Payment.choices)[contract["payment"]]),
            (_("amount subject to tax"), [Yen(details["taxable"]), f"({details['tax_percent']}%)"]),
        ],
        _("As it stood on the day of issue"),
    )


@panel(Contract, "billing.view_invoice", order=20)
def latest_invoices(request: HttpRequest, contract: Contract) -> Blocks:
    own = Invoice.objects.filter(contract=contract)
    yield invoices_table(own, list_url(Invoice, contract=contract.pk))
