from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Min
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.bank import queries
from billing.bank.admin.shared import FileDownload, ReasonForm, account_text, upload_button
from billing.bank.debits import requests
from billing.bank.debits.selection import debts_to_debit
from billing.bank.models import Debit, DebitRequest
from billing.models import Invoice
from common.errors import Refused
from common.staff import (
    Badge,
    Blocks,
    Button,
    Done,
    Figure,
    Figures,
    Link,
    Menu,
    Notice,
    ObjectOperation,
    Operation,
    ReadOnlyAdmin,
    Section,
    Table,
    Tone,
    Yen,
    columns,
    home_figures,
    list_url,
    panel,
    record_url,
    register,
)
from contracts.admin.search import SearchByCustomer
from formats.holidays import business_day_from
from formats.months import DAY

OPEN = DebitRequest.State.OPEN
_REQUEST_STATE = columns.badge("state", {OPEN: "warning", DebitRequest.State.ANSWERED: "success"})
_TONES: dict[str, Tone] = {
    **dict.fromkeys(Debit.State.values, "danger"),
    Debit.State.AWAITED: "warning",
    Debit.State.COLLECTED: "success",
    Debit.State.CANCELLED: "neutral",
}
_NOTHING_DUE = _("Nothing is left to debit by %s.")


@register
class DebitFile(FileDownload):
    source = DebitRequest

    def content(self, record: DebitRequest) -> bytes:
        return requests.request_file(record)


@admin.register(DebitRequest)
class DebitRequestAdmin(ReadOnlyAdmin):
    menu = Menu(Section.BANK, "outbox", order=20)
    description = _("Make a request, send its file to the bank, and load the result that returns.")
    list_display = [
        columns.computed(_("debit request"), str),
        _REQUEST_STATE,
        columns.value("count"),
        columns.yen("total"),
        columns.value("collected_count"),
        columns.yen("collected_total"),
        columns.value("made_on"),
    ]
    list_filter = ["state"]
    ordering = ["-debit_on", "-pk"]
    facts = ["debit_on", _REQUEST_STATE, "made_on", "sender_code", "result_file"]

    def links(self, request: HttpRequest, record: DebitRequest) -> Sequence[Button | None]:
        if record.state != OPEN:
            return []
        return [DebitFile.button(request, record.pk), upload_button(request, _("Load the result"))]

    def summary(self, request: HttpRequest, record: DebitRequest) -> Blocks:
        def debits(state: str) -> str:
            return list_url(Debit, request__id__exact=record.pk, state__exact=state)

        yield Table(
            [_("result"), _("number of debits"), _("amount")],
            [
                (Badge(state.label, _TONES[state]), Link(count, debits(state)), Yen(total))
                for state, count, total in queries.outcomes_of(record)
            ],
            total=[_("Total amount"), record.count, Yen(record.total)],
        )
        if record.collected_count is not None and record.collected_count < record.count:
            yield Notice(_("What failed is unpaid, and goes into the next request."), "info")


@admin.register(Debit)
class DebitAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.BANK, "list_alt", order=30)
    list_display = [
        "holder",
        columns.value("request__debit_on"),
        columns.value("customer"),
        columns.value("receivable"),
        columns.yen("amount"),
        columns.badge("state", _TONES),
    ]
    list_select_related = ["request", "customer", "receivable"]
    list_filter = ["state"]
    numbers = ["receivable__invoice__number"]
    ordering = ["-pk"]

    def get_facts(self, request: HttpRequest, record: Debit) -> Sequence[Any]:
        account = columns.computed(
            _("Account"), lambda d: Link(account_text(request, d), record_url(d.mandate))
        )
        return ["request", *self.list_display[2:], "holder", account, "bank_key", "new_code"]


class DebitDateForm(forms.Form):
    debit_on = forms.DateField(
        label=_("debit date"), help_text=_("All that is due by this day and unpaid is requested.")
    )


@register
class RequestDebits(Operation):
    model, permission, icon, primary = DebitRequest, "common.operate", "outbox", True
    title, form_class = _("Make a debit request"), DebitDateForm

    def initial(self) -> dict[str, Any]:
        coming = debts_to_debit(date.max).filter(due__gt=self.today).aggregate(first=Min("due"))
        return {"debit_on": business_day_from(coming["first"] or self.today + 7 * DAY)}

    def preview(self) -> Blocks:
        selection = requests.preview_request(self.data["debit_on"], self.today)
        if not (selection.lines or selection.left_out):
            raise Refused(_NOTHING_DUE % self.data["debit_on"])
        left_out = len(selection.left_out)
        yield Figures(
            [
                Figure(_("number of debits"), len(selection.lines)),
                Figure(_("amount requested"), Yen(selection.total)),
                Figure(_("Left out"), left_out, tone="warning" if left_out else "neutral"),
            ]
        )
        if left_out:
            yield Table(
                [_("contract"), _("customer"), _("invoice"), _("unpaid"), _("Reason")],
                [
                    (debt.contract, debt.customer, debt, Yen(debt.unpaid), reason.label)
                    for debt, reason in selection.debts_left_out(201)
                ],
                _("Left out"),
            )

    def perform(self) -> Done:
        request, _selection = requests.request_debits(self.data["debit_on"], self.today)
        if not request:
            raise Refused(_NOTHING_DUE % self.data["debit_on"])
        return Done(_("Made. Download the file and send it to the bank."), record_url(request))


@register
class CancelRequest(ObjectOperation):
    model, permission, title, icon = (
        DebitRequest,
        "common.operate",
        _("Cancel the request"),
        "block",
    )
    form_class, irreversible = ReasonForm, True

    def applies(self) -> bool:
        return self.object.state == OPEN

    def preview(self) -> Blocks:
        yield Notice(
            _(
                "Cancel it only if the bank never had the file or has agreed to drop it. "
                "Its invoices go into the next request."
            )
        )

    def perform(self) -> str:
        requests.cancel_request(self.object, self.data["reason"])
        return _("Request %s is cancelled.") % self.object


@home_figures("bank.view_debitrequest", order=52)
def results_to_load(on: date) -> Iterable[Figure]:
    url = list_url(DebitRequest, state__exact=OPEN)
    yield Figure(_("Debit results to load"), queries.results_overdue(on).count(), url, "warning")


@panel(Invoice, "bank.view_debit", order=60)
def debits_of_invoice(request: HttpRequest, invoice: Invoice) -> Blocks:
    debits = Debit.objects.filter(receivable__invoice=invoice).select_related("request")
    if rows := [
        (
            Link(debit.request.debit_on, record_url(debit)),
            Yen(debit.amount),
            Badge(debit.get_state_display(), _TONES[debit.state]),
        )
        for debit in debits.order_by("pk")
    ]:
        yield Table([_("debit date"), _("amount"), _("result")], rows, _("Direct debit"))
