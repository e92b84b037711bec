from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.bank import refunds
from billing.bank.admin.shared import FileDownload, ReasonForm
from billing.bank.models import RefundAccount, RefundFile, RefundOrder
from billing.receivables.models import Refund
from common.errors import Refused
from common.staff import (
    Badge,
    Blocks,
    Button,
    Done,
    Figure,
    Menu,
    Notice,
    ObjectOperation,
    Operation,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    home_figures,
    list_url,
    record_url,
    register,
)
from common.staff.values import add_url
from formats.holidays import business_day_from
from formats.months import DAY

OPEN = RefundFile.State.OPEN
APPROVE = "common.approve"
_STATE = columns.badge("state", {OPEN: "warning", RefundFile.State.PAID: "success"})
_HEADINGS = [_("refund"), _("customer"), _("Account"), _("account holder"), _("amount")]
_NONE_READY = _("No refund is ready to be sent.")


@register
class RefundDownload(FileDownload):
    source = RefundFile

    @classmethod
    def permits(cls, request: HttpRequest) -> bool:
        return super().permits(request) and request.user.has_perm(APPROVE)

    def content(self, record: RefundFile) -> bytes:
        return refunds.refund_file(record)


@admin.register(RefundFile)
class RefundFileAdmin(ReadOnlyAdmin):
    menu = Menu(Section.BANK, "currency_exchange", order=60)
    description = _("Approved refunds go to the bank in one file. Confirm it once it is paid.")
    list_display = [
        columns.computed(_("refund file"), str),
        _STATE,
        columns.value("count"),
        columns.yen("total"),
        columns.value("made_on"),
    ]
    list_filter = ["state"]
    ordering = ["-pk"]
    facts = ["pay_on", *list_display[1:]]

    def links(self, request: HttpRequest, record: RefundFile) -> Sequence[Button | None]:
        return [RefundDownload.button(request, record.pk)] if record.state == OPEN else []

    def summary(self, request: HttpRequest, record: RefundFile) -> Blocks:
        orders = record.orders.select_related("refund__customer").order_by("pk")[:201]
        taken_out = Badge(_("Not paid by this file"), "danger")
        yield Table(
            [*_HEADINGS, ""],
            [(*_row(o.refund, o), taken_out if o.dropped else "") for o in orders],
            _("refunds"),
        )


def _row(refund: Refund, to: Any) -> tuple[object, ...]:
    return refund, refund.customer, to.describe(), to.holder, Yen(refund.amount)


class TransferDateForm(forms.Form):
    pay_on = forms.DateField(label=_("transfer date"))


@register
class SendRefunds(Operation):
    model, permission, icon, primary = RefundFile, APPROVE, "outbox", True
    title, form_class = _("Make a refund file"), TransferDateForm

    def initial(self) -> dict[str, Any]:
        return {"pay_on": business_day_from(business_day_from(self.today + DAY) + DAY)}

    def preview(self) -> Blocks:
        payouts = refunds.preview_payouts(self.data["pay_on"], self.today)
        if not (payouts.ready or payouts.without_account):
            raise Refused(_NONE_READY)
        yield Table(
            _HEADINGS,
            (_row(refund, account) for refund, account in payouts.ready),
            _("refunds"),
            total=[_("Total amount"), "", "", "", Yen(payouts.total)],
            empty=_NONE_READY,
        )
        if payouts.without_account:
            yield Table(
                [_("refund"), _("customer"), _("amount"), ""],
                ((r, r.customer, Yen(r.amount), _add_account(r)) for r in payouts.without_account),
                _("Left out for want of an account"),
            )

    def perform(self) -> Done:
        file, _payouts = refunds.send_refunds(self.data["pay_on"], self.today)
        if not file:
            raise Refused(_NONE_READY)
        return Done(_("Made. Download the file and send it to the bank."), record_url(file))


def _add_account(refund: Refund) -> Button:
    return Button(_("Enter an account"), add_url(RefundAccount, customer=refund.customer_id), "add")


class OpenFileOperation(ObjectOperation):
    model, permission, irreversible = RefundFile, APPROVE, True

    def applies(self) -> bool:
        return self.object.state == OPEN


@register
class ConfirmRefunds(OpenFileOperation):
    title, icon, order = _("Confirm as paid"), "check", 10

    def preview(self) -> Blocks:
        yield Notice(_("First take out any refund that the bank could not pay."), "info")

    def perform(self) -> Any:
        refunds.confirm_paid(self.object, self.today)
        return _("The refunds are recorded as paid.")


class ReturnForm(ReasonForm):
    order = forms.ModelChoiceField(RefundOrder.objects.none(), label=_("refund"))
    field_order = ["order"]

    def __init__(self, *args: Any, file: RefundFile, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["order"]
        field.queryset = file.orders.filter(dropped=False).select_related("refund").order_by("pk")


@register
class ReturnRefund(OpenFileOperation):
    title, icon, order, form_class = _("Take out a returned refund"), "undo", 20, ReturnForm

    def form_kwargs(self) -> dict[str, Any]:
        return {"file": self.object}

    def perform(self) -> Any:
        refunds.note_returned(self.data["order"], self.data["reason"])
        return _("It awaits the next file. Correct the customer's account first.")


@register
class CancelRefundFile(OpenFileOperation):
    title, icon, order, form_class = _("Cancel the file"), "block", 30, ReasonForm

    def preview(self) -> Blocks:
        yield Notice(
            _(
                "Cancel it only if the bank never had the file or has agreed to drop it. "
                "Its refunds go into the next file."
            )
        )

    def perform(self) -> Any:
        refunds.cancel_file(self.object, self.data["reason"])
        return _("The file is cancelled. Its refunds await another.")


@home_figures(APPROVE, order=56)
def payouts_to_confirm(on: date) -> Iterable[Figure]:
    count = RefundFile.objects.filter(state=OPEN, pay_on__lte=on).count()
    yield Figure(
        _("Refund files to confirm"), count, list_url(RefundFile, state__exact=OPEN), "info"
    )
