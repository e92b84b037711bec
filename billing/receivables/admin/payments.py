"""Payments and refunds."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy as _

from billing.receivables import queries, refunds
from billing.receivables.admin.base import (
    APPROVE,
    OPERATE,
    AccountOperation,
    ReasonForm,
    past_day_field,
    yen_field,
)
from billing.receivables.cards import NO_CARD_NUMBERS, holds_card_number
from billing.receivables.models import Payment, Receivable, Refund
from billing.receivables.payments import NewPayment, record_payments
from billing.receivables.reversals import reverse_payment
from common.errors import Refused
from common.staff import (
    Badge,
    Blocks,
    Facts,
    Figure,
    Menu,
    Month,
    ObjectOperation,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    home_figures,
    list_url,
    register,
)
from contracts.admin.search import SearchByCustomer
from contracts.models import Customer


def payment_state(payment: Payment) -> Badge:
    if payment.reversed_on:
        return Badge(_("Reversed"), "danger")
    return Badge(_("In credit"), "info") if payment.unallocated else Badge(_("Applied"), "success")


refund_state = columns.badge("state", {"awaiting": "warning", "sent": "info", "paid": "success"})


@admin.register(Payment)
class PaymentAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.MONEY, "payments", 20)
    description = _("Record a single payment on the customer's page, or load a payments file.")
    list_display = [
        "reference",
        columns.value("customer"),
        columns.value("received_on"),
        columns.value("method"),
        columns.yen("amount"),
        columns.yen("unallocated"),
        columns.computed(_("state"), payment_state),
    ]
    facts = [
        *list_display[1:],
        columns.yen("fee"),
        columns.value("invoice"),
        columns.value("reversed_on"),
        "reversed_because",
    ]
    list_filter = ["method", "received_on"]
    list_select_related = ["customer"]
    numbers = ["reference"]
    ordering = ["-pk"]

    def summary(self, request: HttpRequest, record: Payment) -> Blocks:
        applied = record.allocations.select_related("receivable").order_by("pk")
        yield Table(
            [_("receivable"), _("billing month"), _("applied on"), _("amount")],
            [(a.receivable, Month(a.receivable.month), a.on, Yen(a.amount)) for a in applied],
            _("What it settled"),
            empty=_("It has settled nothing."),
        )
        accruals = record.accruals.exclude(charge=None).select_related("charge")
        if interest := [(c, c.working, Yen(c.amount)) for a in accruals if (c := a.charge)]:
            yield Table([_("charge"), _("working"), _("amount")], interest, _("Late interest"))
        parts = record.refund_parts.select_related("refund")
        if refunded := [(p.refund, refund_state(p.refund), Yen(p.amount)) for p in parts]:
            yield Table([_("refund"), _("state"), _("amount")], refunded, _("Refunds"))


class PaymentForm(forms.Form):
    received_on = past_day_field(_("received on"))
    amount = yen_field(_("amount received"))
    method = forms.ChoiceField(
        label=_("payment method"), choices=[(m.value, m.label) for m in Payment.MONEY]
    )
    debt = forms.ModelChoiceField(
        Receivable.objects.none(),
        label=_("for invoice"),
        required=False,
        empty_label=_("The oldest first"),
    )
    fee = yen_field(
        _("bank fee absorbed"),
        required=False,
        min_value=0,
        help_text=_("What the customer deducted, if we bear it."),
    )
    reference = forms.CharField(
        label=_("reference"),
        max_length=100,
        help_text=_("The same reference is never recorded twice."),
    )

    def __init__(self, *args: Any, customer: Customer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["debt"]
        field.queryset = customer.receivables.exclude(invoice=None).exclude(unpaid=0, written_off=0)

    def clean_reference(self) -> str:
        if holds_card_number(self.cleaned_data["reference"]):
            self.data = {**{name: self.data.get(name) for name in self.fields}, "reference": ""}
            raise ValidationError(NO_CARD_NUMBERS)
        return self.cleaned_data["reference"]


class CustomerOperation(AccountOperation):
    model = Customer

    @property
    def customer_id(self) -> int:
        return self.object.pk


@register
class RecordPayment(CustomerOperation):
    permission, form_class = OPERATE, PaymentForm
    title, icon, done = _("Record a payment"), "payments", _("The payment has been recorded.")

    def form_kwargs(self) -> dict[str, Any]:
        return {"customer": self.object}

    def initial(self) -> dict[str, Any]:
        suffix = get_random_string(6, "ABCDEFGHJKLMNPQRSTUVWXYZ23456789")
        return {"reference": f"M{self.today:%Y%m%d}-{suffix}"}

    def act(self) -> None:
        given = self.data
        row = NewPayment(
            given["reference"],
            self.object.pk,
            given["received_on"],
            given["amount"],
            given["method"],
            given["debt"] and given["debt"].invoice_id,
            given["fee"] or 0,
        )
        if not record_payments([row]).new:
            raise Refused(_("This payment has already been recorded."))


@register
class ReversePayment(AccountOperation):
    model, permission, form_class, irreversible = Payment, APPROVE, ReasonForm, True
    title, icon, done = _("Reverse the payment"), "undo", _("The payment has been reversed.")

    def applies(self) -> bool:
        reversible = (*Payment.MONEY, Payment.Method.OPENING)
        return self.object.method in reversible and not self.object.reversed_on

    def act(self) -> None:
        reverse_payment(self.object, self.data["reason"], self.today)


@admin.register(Refund)
class RefundAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.MONEY, "currency_exchange", 30)
    description = _("A refund begins on the page of a customer in credit, or of a deposit.")
    list_display = [
        "__str__",
        columns.value("customer"),
        columns.value("kind"),
        columns.yen("amount"),
        columns.value("approved_on"),
        refund_state,
    ]
    facts = [*list_display[1:], columns.value("closed_on"), "reason"]
    list_filter = ["state", "kind"]
    list_select_related = ["customer"]
    ordering = ["-pk"]


class RefundForm(ReasonForm):
    amount = yen_field()


@register
class RefundCredit(CustomerOperation):
    permission, form_class = APPROVE, RefundForm
    title, icon, done = _("Refund credit"), "currency_exchange", _("The refund awaits payout.")

    def applies(self) -> bool:
        return queries.balance(self.object.pk) < 0

    def initial(self) -> dict[str, Any]:
        return {"amount": -queries.balance(self.object.pk)}

    def act(self) -> None:
        refunds.refund_credit(self.object, self.today, **self.data)


class PaidOutForm(forms.Form):
    on = past_day_field(_("paid out on"))


@register
class MarkRefundPaid(ObjectOperation):
    model, permission, form_class, irreversible = Refund, APPROVE, PaidOutForm, True
    title, icon = _("Mark as paid out"), "done"
    description = _("For a refund that you paid without a bank file.")

    def applies(self) -> bool:
        return self.object.state == Refund.State.AWAITING

    def preview(self) -> Blocks:
        refund = self.object
        yield Facts([(_("customer"), refund.customer), (_("amount"), Yen(refund.amount))])

    def perform(self) -> Any:
        refunds.mark_refunds_paid([self.object.pk], self.data["on"], by_hand=True)
        return _("The refund has been marked as paid out.")


@register
class CancelRefund(AccountOperation):
    model, permission, form_class = Refund, APPROVE, ReasonForm
    title, icon, done = _("Cancel the refund"), "block", _("The money is the customer's credit.")

    def applies(self) -> bool:
        return self.object.state == Refund.State.AWAITING

    def act(self) -> None:
        refunds.cancel_refund(self.object, self.data["reason"], self.today)


@home_figures("receivables.view_refund", 60)
def refunds_to_pay(on: date) -> Iterator[Figure]:
    count = queries.refunds_awaiting_payout().count()
    url = list_url(Refund, state__exact=Refund.State.AWAITING)
    yield Figure(_("Refunds awaiting payout"), count, url, "warning")
