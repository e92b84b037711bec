"""What staff can do with a transfer."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.bank import queries
from billing.bank.admin.shared import ReasonForm
from billing.bank.models import Payer, Transfer
from billing.bank.transfers import operations
from billing.bank.transfers.cancellations import possible_originals
from billing.bank.transfers.debts import Part
from billing.models import Invoice
from billing.receivables.models import Receivable
from billing.receivables.queries import balance, balances
from common.staff import (
    Blocks,
    Done,
    Facts,
    Notice,
    ObjectOperation,
    Operation,
    SelectionOperation,
    Table,
    Yen,
    list_url,
    pick,
    register,
)
from contracts.models import Customer
from formats import values
from formats.faults import BadValue

State = Transfer.State


class TransferOperation(ObjectOperation):
    model, permission = Transfer, "common.operate"

    def applies(self) -> bool:
        return self.object.state == State.WAITING

    def blocks(self) -> Blocks:
        transfer = self.object
        yield Facts(
            [
                (_("booked on"), transfer.booked_on),
                (_("payer name"), transfer.payer_name or transfer.memo),
                (_("amount"), Yen(transfer.signed_amount)),
                (_("EDI information"), transfer.edi),
            ]
        )

    def done(self, message: Any) -> Done:
        """On to the rest of the queue, if there is any."""
        more = queries.waiting_transfers().exists()
        return Done(message, list_url(Transfer, state__exact=State.WAITING) if more else "")


class Booking(TransferOperation):
    def applies(self) -> bool:
        return super().applies() and not self.object.is_cancellation

    def parts(self) -> list[Part]:
        raise NotImplementedError

    def preview(self) -> Blocks:
        parts = self.parts()
        fee = operations.fee_in(self.object, parts)
        ids = [part.customer for part in parts]
        customers, owed = Customer.objects.in_bulk(ids), balances(ids)
        invoices = Invoice.objects.brief().in_bulk([part.invoice for part in parts if part.invoice])
        rows = []
        for customer, amount, invoice in parts:
            owed[customer] -= amount
            named = invoices.get(invoice)
            rows.append((customers[customer], named, Yen(amount), Yen(owed[customer])))
        yield from self.blocks()
        yield Table([_("customer"), _("invoice"), _("amount"), _("Balance afterwards")], rows)
        if fee:
            yield Notice(_("The %s yen short are borne by us as the bank's fee.") % f"{fee:,}")

    def perform(self) -> Done:
        operations.confirm(self.object, self.parts(), remember=self.data.get("remember", False))
        return self.done(_("The transfer is matched."))


class MatchForm(forms.Form):
    customer = pick(Payer, "customer")
    invoice = forms.CharField(
        label=_("invoice number"),
        required=False,
        help_text=_("If empty, the oldest invoice is settled first."),
    )
    remember = forms.BooleanField(
        label=_("Remember this payer name for the customer"), required=False, initial=True
    )

    def clean(self) -> None:
        number, customer = self.cleaned_data.get("invoice"), self.cleaned_data.get("customer")
        if number and customer:
            debt = _unpaid_invoice(values.narrow(number))
            if not debt or debt.customer_id != customer.pk:
                raise ValidationError({"invoice": _("The customer has no such unpaid invoice.")})
            self.cleaned_data["serials"] = [debt.invoice_id]


@register
class MatchTransfer(Booking):
    title, icon, primary, order, form_class = _("Match to a customer"), "link", True, 10, MatchForm

    def parts(self) -> list[Part]:
        customer = self.data["customer"].pk
        return operations.parts_for(self.object, customer, self.data.get("serials", []))


class SplitForm(forms.Form):
    lines = forms.CharField(
        label=_("Parts"),
        widget=forms.Textarea({"rows": 8, "placeholder": "202610-00000012\nC00034 12000"}),
        help_text=_(
            "On each line, an invoice number or a customer number, then the amount. "
            "Without an amount, all that is owed."
        ),
    )

    def clean(self) -> None:
        lines = values.narrow(self.cleaned_data.get("lines", "")).splitlines()
        self.cleaned_data["parts"] = []
        for line in filter(None, map(str.strip, lines)):
            try:
                self.cleaned_data["parts"].append(_part(*re.split(r"[\s,]+", line, maxsplit=1)))
            except BadValue as error:
                self.add_error("lines", f"{line}: {error}")


def _part(number: str, written: str = "") -> Part:
    amount = values.integer(written) if written else None
    if debt := _unpaid_invoice(number):
        return Part(debt.customer_id, debt.unpaid if amount is None else amount, debt.invoice_id)
    if customer := Customer.objects.filter(code=number).first():
        return Part(customer.pk, balance(customer.pk) if amount is None else amount)
    raise BadValue(gettext("No customer or unpaid invoice has this number."))


def _unpaid_invoice(number: str) -> Receivable | None:
    return Receivable.objects.filter(invoice__number=number, unpaid__gt=0).first()


@register
class SplitTransfer(Booking):
    title, icon, order, form_class = _("Split the transfer"), "call_split", 20, SplitForm

    def parts(self) -> list[Part]:
        return self.data["parts"]


class OriginalForm(forms.Form):
    original = forms.ModelChoiceField(Transfer.objects.none(), label=_("transfer cancelled"))

    def __init__(self, *args: Any, cancellation: Transfer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        latest = list(possible_originals(cancellation).values_list("pk", flat=True)[:50])
        field: Any = self.fields["original"]
        field.queryset = possible_originals(cancellation).filter(pk__in=latest)


@register
class MatchCancellation(TransferOperation):
    title, icon, primary, order = _("Choose the transfer it cancels"), "link", True, 10
    form_class = OriginalForm

    def applies(self) -> bool:
        return super().applies() and self.object.is_cancellation

    def form_kwargs(self) -> dict[str, Any]:
        return {"cancellation": self.object}

    def preview(self) -> Blocks:
        yield from _reversals(self.data["original"])

    def perform(self) -> Done:
        operations.confirm_cancellation(self.object, self.data["original"])
        return self.done(_("The transfer is cancelled."))


@register
class IgnoreTransfer(TransferOperation):
    title, icon, order, form_class = _("Ignore"), "visibility_off", 30, ReasonForm
    description = _("For what is no customer's payment: interest, a loan, or a repeated line.")
    ask_first = False

    def perform(self) -> Done:
        operations.ignore([self.object], self.data["reason"])
        return self.done(_("Ignored. It can be returned to the queue."))


@register
class IgnoreTransfers(SelectionOperation):
    model, permission, title, form_class = Transfer, "common.operate", _("Ignore"), ReasonForm

    def preview(self) -> Blocks:
        yield Table(
            [_("booked on"), _("payer name"), _("amount")],
            [(t.booked_on, t.payer_name or t.memo, Yen(t.signed_amount)) for t in self.selection],
        )

    def perform(self) -> Any:
        operations.ignore(list(self.selection), self.data["reason"])
        return _("Ignored. It can be returned to the queue.")


@register
class UndoTransfer(TransferOperation):
    title, icon, form_class = _("Return to the queue"), "undo", ReasonForm

    def applies(self) -> bool:
        return self.object.state not in (State.WAITING, State.CANCELLED)

    def preview(self) -> Blocks:
        yield from _reversals(self.object)

    def perform(self) -> Any:
        operations.undo(self.object, self.data["reason"], self.today)
        return _("The transfer is back in the queue.")


def _reversals(transfer: Transfer) -> Blocks:
    shares = transfer.shares.filter(payment__reversed_on=None).select_related("payment__customer")
    yield Table(
        [_("payment"), _("customer"), _("amount")],
        [(s.payment, s.payment.customer, Yen(s.payment.amount)) for s in shares],
        _("Payments to be reversed"),
        empty=_("No payment was made of it."),
    )


@register
class MatchAgain(Operation):
    permission, title, icon = "common.operate", _("Match again"), "refresh"
    description = _("Tries the queue against the latest invoices, customers and known payers.")

    def origin(self) -> str:
        return list_url(Transfer)

    def perform(self) -> Any:
        return _("%s left the queue.") % operations.match_again()
