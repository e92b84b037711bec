from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.receivables.admin.base import (
    APPROVE,
    OPERATE,
    AccountOperation,
    past_day_field,
    yen_field,
)
from billing.receivables.deposits import letters, operations, rules
from billing.receivables.models import Deposit, DepositRelease
from common.staff import (
    Blocks,
    Facts,
    Menu,
    Notice,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    register,
)
from contracts.admin.search import SearchByCustomer
from contracts.models import Contract
from formats.months import DAY

State = Deposit.State
deposit_state = columns.badge(
    "state", {"requested": "warning", "held": "info", "closed": "success"}
)


def _releases(releases: list[DepositRelease]) -> Table:
    return Table(
        [_("date"), _("kind"), _("principal"), _("interest"), _("working"), _("in all")],
        [
            (r.on, r.get_kind_display(), Yen(r.principal), Yen(r.interest), r.working, Yen(r.total))
            for r in releases
        ],
        _("Set-offs and returns"),
    )


@admin.register(Deposit)
class DepositAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.MONEY, "lock", 40)
    description = _("Request a deposit on the contract's page.")
    list_display = [
        "__str__",
        columns.value("customer"),
        columns.value("contract"),
        columns.yen("amount"),
        columns.yen("held"),
        columns.value("held_until"),
        deposit_state,
    ]
    facts = [
        *list_display[1:],
        *map(columns.value, ("requested_on", "due", "received_on", "interest_percent")),
        "clause",
        "reason",
    ]
    list_filter = ["state"]
    list_select_related = ["customer", "contract"]
    numbers = ["contract__code"]
    ordering = ["-pk"]

    def summary(self, request: HttpRequest, record: Deposit) -> Blocks:
        if record.held and record.interest_percent:
            yen, working = rules.interest_on(record, timezone.localdate())
            yield Facts([(_("Interest so far"), Yen(yen)), (_("working"), working)])
        if releases := list(record.releases.select_related("refund").order_by("pk")):
            yield _releases(releases)
        if refunds := [r.refund for r in releases if r.refund]:
            yield Facts([(_("refund"), [r, r.get_state_display()]) for r in refunds])
        if sent := [(d.issued, d) for d in letters.sent_for(record)]:
            yield Table([_("issued"), _("document")], sent, _("Letters"))


class RequestForm(forms.Form):
    amount = yen_field()
    expected_bill = yen_field(
        _("expected monthly bill"),
        help_text=_("It begins as the average of the last twelve bills, and caps the deposit."),
    )
    due = forms.DateField(label=_("due date"))
    reason = forms.CharField(
        label=_("reason"), max_length=200, help_text=_("The letter prints it.")
    )


@register
class RequestDeposit(AccountOperation):
    model, permission, form_class, order = Contract, OPERATE, RequestForm, 70
    title, icon, done = _("Request a deposit"), "lock", _("The request is on its way.")

    def applies(self) -> bool:
        until = self.object.supplied_until
        return not (until and until <= self.today) and bool(
            self.object.terms_on(self.today).deposit
        )

    def initial(self) -> dict[str, Any]:
        return {"expected_bill": rules.expected_bill(self.object), "due": self.today + 14 * DAY}

    def act(self) -> None:
        operations.request_deposit(self.object, on=self.today, **self.data)


class DepositOperation(AccountOperation):
    model, permission = Deposit, OPERATE
    state: str = State.HELD

    def applies(self) -> bool:
        return self.object.state == self.state

    def describe(self, outcome: Any) -> Blocks:
        if outcome:
            yield _releases(outcome)
        deposit = Deposit.objects.get(pk=self.object.pk)
        last_day = deposit.held_until if deposit.held else None
        yield Facts([(_("Held afterwards"), Yen(deposit.held)), (_("held until"), last_day)])


class ReceivedForm(forms.Form):
    on = past_day_field(_("received on"))


@register
class ReceiveDeposit(DepositOperation):
    state, form_class, primary, irreversible = State.REQUESTED, ReceivedForm, True, True
    title, icon, done = _("Record its receipt"), "savings", _("The deposit is now held.")

    def act(self) -> None:
        operations.receive_deposit(self.object, self.data["on"])


@register
class WithdrawDepositRequest(DepositOperation):
    state = State.REQUESTED
    title, icon, done = _("Withdraw the request"), "block", _("The request has been withdrawn.")

    def act(self) -> None:
        operations.withdraw_request(self.object)


class HoldForm(forms.Form):
    until = forms.DateField(
        label=_("held until"),
        required=False,
        help_text=_("Leave it empty for as long as the terms allow."),
    )


@register
class HoldDepositAgain(DepositOperation):
    form_class = HoldForm
    title, icon, done = _("Set a new holding period"), "update", _("The holding period is set.")

    def act(self) -> None:
        operations.hold_again(self.object, self.today, self.data["until"])


class SetOffForm(forms.Form):
    return_rest = forms.BooleanField(label=_("return the rest"), required=False, initial=True)


@register
class SetOffDeposit(DepositOperation):
    permission, form_class, irreversible = APPROVE, SetOffForm, True
    title, icon = _("Set off against arrears"), "compare_arrows"
    done = _("The deposit has been set off.")

    def applies(self) -> bool:
        return super().applies() and operations.arrears(self.object, self.today) > 0

    def act(self) -> list[DepositRelease]:
        releases = [operations.set_off_deposit(self.object, self.today)]
        if self.data["return_rest"] and self.object.held:
            releases.append(operations.return_deposit(self.object, self.today))
        return releases


class ReturnForm(forms.Form):
    offered_on = past_day_field(
        _("day announced for the return"),
        initial=None,
        required=False,
        help_text=_("Only if the customer put it off: the days since then earn no interest."),
    )


@register
class ReturnDeposit(DepositOperation):
    permission, form_class, irreversible = APPROVE, ReturnForm, True
    title, icon, done = _("Return the deposit"), "output", _("The refund awaits payout.")

    def act(self) -> list[DepositRelease]:
        return [operations.return_deposit(self.object, self.today, self.data["offered_on"])]

    def describe(self, outcome: Any) -> Blocks:
        if owed := operations.arrears(self.object, self.today):
            yield Notice([_("This could be set off first:"), Yen(owed)])
        yield from super().describe(outcome)
