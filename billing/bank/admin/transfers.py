from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.bank import queries
from billing.bank.admin.matching import MatchAgain, MatchTransfer
from billing.bank.admin.shared import upload_button
from billing.bank.models import Evidence, Share, Suggestion, Transfer
from billing.receivables.queries import balances
from common.staff import (
    Badge,
    Blocks,
    Button,
    Buttons,
    Figure,
    Menu,
    Notice,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    home_figures,
    list_url,
)
from formats.zengin.kana import bank_kana

State = Transfer.State

_STATE = columns.badge(
    "state", {State.WAITING: "warning", State.MATCHED: "success", State.CANCELLED: "danger"}
)
_AMOUNT = columns.yen("signed_amount", _("amount"))
_GIVEN_IF_ANY = (
    "payer_code",
    "payer_bank",
    "edi",
    "memo",
    "evidence",
    "note",
    "cancels",
    "collects",
)


def _payer(transfer: Transfer) -> str:
    return transfer.payer_name or transfer.memo


def _whose(transfer: Transfer) -> object:
    if transfer.state == State.WAITING:
        best = next(iter(transfer.suggestions.all()), None)
        return [Badge(_("Suggested"), "info"), best.customer] if best and best.probable else None
    payments = [share.payment for share in transfer.shares.all()]
    return list(dict.fromkeys(p.customer for p in payments if not p.reversed_on))[:3] or None


def _why(transfer: Transfer) -> str:
    if transfer.state == State.WAITING:
        return transfer.get_doubt_display()
    return transfer.note if transfer.state == State.IGNORED else transfer.get_evidence_display()


@admin.register(Transfer)
class TransferAdmin(ReadOnlyAdmin):
    menu = Menu(Section.BANK, "move_to_inbox", order=10)
    description = _("Credits in the bank's files. Those that are not certain wait here for you.")
    list_display = [
        columns.value("booked_on"),
        columns.computed(_("payer name"), _payer),
        _AMOUNT,
        _STATE,
        columns.computed(_("customer"), _whose),
        columns.computed(_("Reason"), _why),
    ]
    list_display_links = list_display[:2]
    list_filter = ["state", "doubt"]
    search_fields = ["payer_name", "=payer_code", "edi"]
    ordering = ["-booked_on", "-pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Transfer]:
        return Transfer.objects.order_by(*self.ordering).prefetch_related(
            Prefetch("suggestions", Suggestion.objects.select_related("customer")),
            Prefetch("shares", Share.objects.select_related("payment__customer").order_by("pk")),
        )

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        """Names in any kana, and amounts."""
        term = bank_kana(search_term.replace(",", ""))
        found, repeats = super().get_search_results(request, queryset, term)
        if term.isascii() and term.isdigit() and len(term) <= 12:
            found |= queryset.filter(amount=int(term))
        return found, repeats

    def list_summary(self, request: HttpRequest) -> Blocks:
        label = _("Show the %s unmatched") % queries.waiting_transfers().count()
        queue = Button(label, list_url(Transfer, state__exact=State.WAITING), "filter_alt")
        yield Buttons(
            [upload_button(request, _("Load a bank file")), queue, MatchAgain.button(request)]
        )

    def get_facts(self, request: HttpRequest, record: Transfer) -> Sequence[Any]:
        given = [name for name in _GIVEN_IF_ANY if getattr(record, name)]
        return ["booked_on", "value_on", "payer_name", _AMOUNT, _STATE, *given, "file"]

    def summary(self, request: HttpRequest, record: Transfer) -> Blocks:
        if record.state == State.WAITING:
            yield Notice(record.get_doubt_display())
        if suggestions := list(record.suggestions.all()):
            owed = balances([suggestion.customer_id for suggestion in suggestions])
            yield Table(
                [_("customer"), _("name in kana"), _("Balance"), _("What agrees"), ""],
                [
                    (
                        s.customer,
                        s.customer.kana,
                        Yen(owed[s.customer_id]),
                        [Badge(Evidence(evidence).label, "info") for evidence in s.evidence],
                        MatchTransfer.button(request, record, customer=s.customer_id) or "",
                    )
                    for s in suggestions
                ],
                _("suggestions"),
            )
        if payments := [share.payment for share in record.shares.all()]:
            yield Table(
                [_("payment"), _("customer"), _("amount"), _("Bank fee borne"), _("reversed on")],
                [(p, p.customer, Yen(p.received), Yen(p.fee), p.reversed_on) for p in payments],
                _("payments"),
            )


@home_figures("bank.view_transfer", order=50)
def unmatched(on: date) -> Iterable[Figure]:
    url = list_url(Transfer, state__exact=State.WAITING)
    yield Figure(_("Unmatched transfers"), queries.waiting_transfers().count(), url, "warning")
