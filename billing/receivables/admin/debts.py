"""Receivables, write-offs, and waiving interest and fees."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Charge
from billing.rating.totals import FEES
from billing.receivables import charges, opening, write_offs
from billing.receivables.admin.base import (
    APPROVE,
    OPERATE,
    AccountOperation,
    ReasonForm,
    yen_field,
)
from billing.receivables.interest import CODE as INTEREST
from billing.receivables.models import Receivable, WriteOff
from common.staff import (
    Badge,
    Blocks,
    Facts,
    Menu,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    register,
)
from contracts.admin.search import SearchByCustomer


def debt_state(debt: Receivable) -> Badge:
    if debt.cancelled_on:
        return Badge(_("Taken back"))
    if debt.unpaid and debt.due < timezone.localdate():
        return Badge(_("Overdue"), "danger")
    if debt.unpaid:
        return Badge(_("Awaiting payment"), "info")
    return Badge(_("Written off"), "warning") if debt.written_off else Badge(_("Paid"), "success")


def payments_on(debt: Receivable) -> Table:
    applied = debt.allocations.select_related("payment").order_by("pk")
    return Table(
        [_("payment"), _("received on"), _("payment method"), _("applied on"), _("amount")],
        [
            (a.payment, a.payment.received_on, a.payment.get_method_display(), a.on, Yen(a.amount))
            for a in applied
        ],
        _("Payments applied"),
        empty=_("Nothing has been paid."),
    )


class StateFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [
            ("unpaid", _("Still unpaid")),
            ("overdue", _("Overdue")),
            ("written_off", _("Written off")),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        conditions: dict[str | None, dict[str, Any]] = {
            "unpaid": {"unpaid__gt": 0},
            "overdue": {"unpaid__gt": 0, "due__lt": timezone.localdate()},
            "written_off": {"written_off__gt": 0},
        }
        return queryset.filter(**conditions.get(self.value(), {}))


@admin.register(Receivable)
class ReceivableAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.MONEY, "request_quote", 10)
    list_display = [
        "__str__",
        columns.value("customer"),
        columns.month("month"),
        columns.value("due"),
        columns.yen("amount"),
        columns.yen("unpaid"),
        columns.computed(_("state"), debt_state),
    ]
    facts = [
        *list_display[1:],
        columns.value("contract"),
        columns.value("invoice"),
        columns.value("origin"),
        columns.yen("tax"),
        columns.yen("interest_base"),
        columns.yen("written_off"),
    ]
    list_filter = [StateFilter, "origin"]
    list_select_related = ["customer"]
    numbers = ["invoice__number"]
    ordering = ["-pk"]

    def summary(self, request: HttpRequest, record: Receivable) -> Blocks:
        yield payments_on(record)
        if rows := [
            (w.on, _write_off_kind(w), w.reason, Yen(w.amount), Yen(w.tax))
            for w in record.write_offs.order_by("pk")
        ]:
            headings = _("date"), _("kind"), _("reason"), _("amount"), _("consumption tax")
            yield Table(headings, rows, _("Write-offs"))


def _write_off_kind(made: WriteOff) -> Badge:
    if made.recovered:
        return Badge(_("Bad debt recovered"), "success")
    return Badge(_("Write-off"), "warning") if made.amount > 0 else Badge(_("Write-off undone"))


@admin.register(WriteOff)
class WriteOffAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.MONEY, "money_off", 60)
    description = _("To write off a debt, open it under Receivables.")
    list_display = [
        "on",
        columns.value("receivable"),
        columns.value("receivable__customer"),
        columns.computed(_("kind"), _write_off_kind),
        columns.yen("amount"),
        columns.yen("tax"),
        "reason",
    ]
    list_select_related = ["receivable__customer"]
    customer_path, numbers = "receivable__customer", ["receivable__invoice__number"]
    ordering = ["-pk"]


class WriteOffForm(ReasonForm):
    amount = yen_field()


@register
class WriteOffDebt(AccountOperation):
    model, permission, form_class = Receivable, APPROVE, WriteOffForm
    title, icon, done = _("Write off"), "money_off", _("The debt has been written off.")

    def applies(self) -> bool:
        return self.object.unpaid > 0

    def initial(self) -> dict[str, Any]:
        return {"amount": self.object.unpaid}

    def act(self) -> WriteOff:
        return write_offs.write_off(self.object, on=self.today, **self.data)

    def describe(self, outcome: WriteOff) -> Blocks:
        loss = outcome.amount - outcome.tax
        yield Facts([(_("Bad debts"), Yen(loss)), (_("Tax to reclaim"), Yen(outcome.tax))])


@register
class RecoverDebt(AccountOperation):
    model, permission = Receivable, OPERATE
    title, icon, done = _("Recover from credit"), "savings", _("The bad debt has been recovered.")

    def applies(self) -> bool:
        return self.object.written_off > 0

    def act(self) -> int:
        return write_offs.recover(self.object, self.today)


@register
class ReinstateDebt(AccountOperation):
    model, permission, form_class = Receivable, APPROVE, ReasonForm
    title, icon, done = _("Undo the write-off"), "undo", _("The debt is owed again.")

    def applies(self) -> bool:
        return self.object.written_off > 0

    def act(self) -> None:
        write_offs.reinstate(self.object, self.data["reason"], self.today)


@register
class CancelOpeningDebt(AccountOperation):
    model, permission, form_class, irreversible = Receivable, APPROVE, ReasonForm, True
    title, icon = _("Cancel this opening debt"), "block"
    done = _("The opening debt has been cancelled.")

    def applies(self) -> bool:
        return self.object.origin == Receivable.Origin.OPENING and not self.object.cancelled_on

    def act(self) -> None:
        opening.cancel_opening_debt(self.object, self.data["reason"], self.today)


@register
class WaiveCharge(AccountOperation):
    model, permission, form_class, irreversible = Charge, OPERATE, ReasonForm, True
    title, icon, done = _("Waive"), "remove_done", _("The charge has been waived.")
    description = _("If it has been billed, the next bill credits it and prints your reason.")

    @property
    def customer_id(self) -> int:
        return self.object.contract.customer_id

    def applies(self) -> bool:
        charge = self.object
        waivable = charge.amount > 0 and charge.code in (INTEREST, *FEES)
        return waivable and not charges.reasons_taken_back([charge.pk])

    def act(self) -> None:
        charges.waive_charge(self.object, self.data["reason"], self.today)
