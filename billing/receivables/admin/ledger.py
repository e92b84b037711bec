"""The ledger, and a customer's statement."""

from functools import cached_property
from typing import Any

from django.contrib import admin
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.receivables.admin.base import OPERATE, PeriodForm
from billing.receivables.admin.receipts import download
from billing.receivables.models import Entry
from billing.receivables.statement import statement, statement_document
from common.staff import (
    Blocks,
    Button,
    Buttons,
    Link,
    Menu,
    Operation,
    Page,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    record_url,
    register,
)
from contracts.admin.search import SearchByCustomer
from contracts.models import Customer
from formats.months import add_months, month_of


@admin.register(Entry)
class EntryAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.MONEY, "menu_book", 70)
    list_display = [
        "on",
        columns.value("cause"),
        columns.value("debit"),
        columns.value("credit"),
        columns.yen("amount"),
        columns.value("customer"),
        "reference",
    ]
    list_filter = ["cause", "debit", "credit", "on"]
    list_select_related = ["customer"]
    ordering = ["-pk"]

    def record_title(self, record: Entry) -> str:
        return f"{record.on:%Y/%m/%d} {record.get_cause_display()} {record.reference}"


@register
class Statement(Page):
    permission, arguments, form_class = "receivables.view_entry", "<int:pk>/", PeriodForm
    title, icon = _("Statement"), "list_alt"

    def initial(self) -> dict[str, Any]:
        return {"first_day": add_months(month_of(self.today), -12), "last_day": self.today}

    def breadcrumbs(self) -> list[Link]:
        return [Link(self.customer, record_url(self.customer))]

    @cached_property
    def customer(self) -> Customer:
        return get_object_or_404(Customer, pk=self.kwargs["pk"])

    def blocks(self) -> Blocks:
        found = statement(self.customer, **self.data)
        if StatementPdf.permits(self.request):
            url = StatementPdf.url(self.customer.pk, **self.data)
            yield Buttons([Button(StatementPdf.title, url, StatementPdf.icon)])
        yield Table(
            [_("date"), _("description"), _("reference"), _("amount"), _("balance")],
            [
                ("", _("Brought forward"), "", "", Yen(found.opening)),
                *(
                    (m.on, m.cause.label, m.reference, Yen(m.amount), Yen(m.balance))
                    for m in found.movements
                ),
            ],
            total=[_("balance"), "", "", "", Yen(found.closing)],
            limit=2000,
        )


@register
class StatementPdf(Operation):
    permission, arguments, form_class = OPERATE, "<int:pk>/", PeriodForm
    title, icon, ask_first, atomic = _("Statement (PDF)"), "download", False, False

    def origin(self) -> str:
        return Statement.url(self.kwargs["pk"])

    def perform(self) -> HttpResponseBase:
        customer = get_object_or_404(Customer, pk=self.kwargs["pk"])
        return download(statement_document(customer, on=self.today, **self.data))
