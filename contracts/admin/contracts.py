from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Prefetch, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.staff import (
    Badge,
    Blocks,
    Button,
    EditableAdmin,
    Facts,
    Filters,
    Menu,
    Noted,
    Section,
    Table,
    add_url,
    any_of,
    columns,
    list_url,
    period,
)
from contracts.admin.events import events_table
from contracts.admin.search import SearchByContract, contracts_named
from contracts.models import Contract, Event, Plan
from formats.figures import grouped

_RESIZES = (Event.Kind.RESIZE, Event.Kind.TO_MEASURED)
_OPTIONS = [
    "extra_high_voltage",
    "loss_correction",
    "days_off",
    "exemption_percent",
    "reserve_line_kw",
    "reserve_source_kw",
    "backup_kw",
    "backup_baseline",
    "backup_by_hour",
    "backup_meter",
]
# Changing these rewrites the contract's past, and with it every bill. Procedures date a change.
_HISTORY = [
    "customer",
    "supply_point",
    "plan",
    "unit",
    "size",
    "demand",
    "start",
    "end",
    "end_reason",
]


def with_changes(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    """Ready for `current_plan` and `current_size`, with no query per contract."""
    kinds = (*_RESIZES, Event.Kind.PLAN_CHANGE)
    changes = Event.objects.filter(kind__in=kinds, start__lte=timezone.now())
    latest_first = Prefetch("events", changes.select_related("plan").order_by("-start"), "changes")
    # Joining these would have the database join the whole book before it takes one page.
    return contracts.prefetch_related("customer", "supply_point", "plan", latest_first)


def current_plan(contract: Any) -> Plan:
    return next((event.plan for event in contract.changes if event.plan), contract.plan)


def current_size(contract: Any) -> object:
    resizes = (event.value for event in contract.changes if event.kind in _RESIZES)
    return size_text(next(resizes, contract.size), contract.unit)


def size_text(size: Any, unit: str) -> object:
    return Contract.Demand.MEASURED.label if size is None else f"{grouped(size)} {unit}"


def state_of(contract: Contract) -> Badge:
    today = timezone.localdate()
    if contract.supplied_until == contract.start:
        return Badge(Contract.EndReason.WITHDRAWN.label)
    if contract.start > today:
        return Badge(_("Not yet started"), "info")
    if contract.supplied_until is None:
        return Badge(_("In supply"), "success")
    if contract.supplied_until > today:
        return Badge(_("Ending soon"), "warning")
    return Badge(_("Supply ended"))


def contracts_table(
    contracts: QuerySet[Contract], *, with_customer: bool = False, more: str = ""
) -> Table:
    limit = 20
    rows = [
        [
            Noted(contract, state_of(contract)),
            contract.customer
            if with_customer
            else Noted(contract.supply_point, contract.supply_point.address),
            Noted(current_plan(contract), current_size(contract)),
            contract.get_payment_display(),
            period(contract.start, contract.end),
        ]
        for contract in with_changes(contracts).order_by("-start", "pk")[: limit + 1]
    ]
    second = _("customer") if with_customer else _("supply point")
    headings = [_("contract"), second, _("plan"), _("payment method"), _("period of supply")]
    return Table(
        headings, rows, _("contracts"), limit=limit, more=more if len(rows) > limit else ""
    )


class ContractFilters(Filters):
    state = any_of(
        [
            ("future", _("Not yet started")),
            ("supplied", _("In supply")),
            ("ended", _("Supply ended")),
        ],
        _("state"),
    )
    plan = forms.ModelChoiceField(Plan.objects.all(), label=_("first plan"), empty_label=_("All"))
    reading_day = forms.IntegerField(label=_("reading day"), min_value=1, max_value=31)
    payment = any_of(Contract.Payment.choices, _("payment method"))

    def by_state(self, rows: Any, state: str) -> QuerySet[Contract]:
        today: date = timezone.localdate()
        future, ended = Q(start__gt=today), Q(supplied_until__lte=today)
        return rows.filter({"future": future, "ended": ended, "supplied": ~future & ~ended}[state])


@admin.register(Contract)
class ContractAdmin(SearchByContract, EditableAdmin):
    menu = Menu(Section.CUSTOMERS, "contract", 20)
    filter_form = ContractFilters
    list_display = [
        "code",
        columns.value("customer"),
        columns.value("supply_point"),
        columns.computed(_("plan"), current_plan),
        columns.computed(_("contract size"), current_size),
        "reading_day",
        columns.computed(_("state"), state_of),
    ]
    sortable_by = ordering = ["code"]
    facts = [
        columns.computed(_("state"), state_of),
        "customer",
        "supply_point",
        columns.value("supply_point__address"),
        columns.computed(_("plan"), current_plan),
        columns.computed(_("contract size"), current_size),
        columns.computed(_("period of supply"), lambda c: period(c.start, c.end)),
        "end_reason",
        "reading_day",
        "payment",
        "due_day",
        "paper_invoice",
        "paper_receipt",
    ]
    autocomplete_fields = ["customer", "supply_point", "backup_meter"]
    fieldsets = [
        (None, {"fields": ["code", "customer", "supply_point", "reading_day"]}),
        (
            _("As agreed at the start"),
            {
                "description": _(
                    "For a later change of size, plan or name, or to end it, use the procedures on "
                    "the contract's page. A manager may mend a mistake here, which affects past "
                    "bills."
                ),
                "fields": ["plan", "unit", "size", "demand", "start", "end", "end_reason"],
            },
        ),
        (_("Paying"), {"fields": ["payment", "due_day", "paper_invoice", "paper_receipt"]}),
        (_("Special conditions"), {"fields": _OPTIONS, "classes": ["collapse"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        return with_changes(super().get_queryset(request))

    def matching(self, term: str) -> Q:
        return contracts_named(term)

    def record_title(self, record: Contract) -> str:
        return f"{record.code} {record.customer.name}"

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return _HISTORY if obj and not request.user.has_perm("common.approve") else []

    def links(self, request: HttpRequest, record: Contract) -> list[Button | None]:
        if not request.user.has_perm("contracts.add_event"):
            return []
        return [Button(_("Record an event"), add_url(Event, contract=record.pk), "event")]

    def summary(self, request: HttpRequest, record: Contract) -> Blocks:
        agreed = [self.fact(record, name) for name in _OPTIONS if getattr(record, name)]
        yield Facts(agreed, _("Special conditions"))
        if events := list(record.events.select_related("plan").order_by("-start")[:20]):
            yield events_table(events, more=list_url(Event, contract=record.pk))
