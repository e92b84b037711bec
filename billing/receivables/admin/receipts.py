"""Receipts, certificates, and paper that is asked for once."""

from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.http.response import HttpResponseBase
from django.utils.translation import gettext_lazy as _

from billing.documents.files import document_pdf, pdf_response
from billing.documents.models import Document
from billing.models import Invoice
from billing.receivables import paper, receipts
from billing.receivables.admin.base import OPERATE, PeriodForm
from billing.receivables.models import Receipt
from common.staff import (
    Badge,
    Blocks,
    Facts,
    Menu,
    Month,
    Notice,
    ObjectOperation,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    register,
)
from contracts.admin.search import SearchByCustomer
from contracts.models import Contract
from formats.months import add_months


def download(document: Document) -> HttpResponseBase:
    return pdf_response(document_pdf(document), document.filename)


def receipt_marks(receipt: Receipt) -> list[Badge]:
    marks = [
        (True, Badge(_("Paper") if receipt.paper else _("Download"))),
        (receipt.reissue, Badge(_("Reissue"), "info")),
        (receipt.needs_stamp, Badge(_("Revenue stamp"), "warning")),
        (receipt.cash_on_delivery, Badge(_("Cash on delivery"), "warning")),
        (receipt.void_on, Badge(_("Void"), "danger")),
    ]
    return [badge for shown, badge in marks if shown]


@admin.register(Receipt)
class ReceiptAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.MONEY, "receipt", 50)
    description = _("Issue a receipt on the invoice's page, and a certificate on the contract's.")
    list_display = [
        "__str__",
        columns.value("kind"),
        columns.value("customer"),
        columns.value("issued"),
        columns.yen("amount"),
        columns.computed(_("state"), receipt_marks),
    ]
    facts = [
        *list_display[1:],
        *map(columns.value, ("contract", "invoice", "first_paid", "last_paid", "document")),
        columns.yen("cash_on_delivery"),
        columns.value("void_on"),
    ]
    list_filter = ["kind", "paper", "needs_stamp", "issued"]
    list_select_related = ["customer"]
    numbers = ["invoice__number"]
    ordering = ["-pk"]


def _fee(quote: paper.Quote) -> Facts:
    if not quote.yen:
        return Facts([(_("Fee"), _("No fee is due."))])
    how = _("Cash on delivery") if quote.cash_on_delivery else _("Goes on the next bill")
    return Facts(
        [(_("Fee"), Yen(quote.yen)), (_("payment method"), how), (_("clause"), quote.clause)]
    )


@register
class DownloadReceipt(ObjectOperation):
    model, permission, atomic, order = Invoice, OPERATE, False, 60
    title, icon = _("Receipt (PDF)"), "receipt"

    def applies(self) -> bool:
        return bool(receipts.receiptable([self.object]))

    def preview(self) -> Blocks:
        yield Notice(_("A download is free. Every issue after the first is marked 再発行."), "info")

    def perform(self) -> HttpResponseBase:
        return download(receipts.download_receipt(self.object, self.today))


class PaperOrder(ObjectOperation):
    model, permission, icon, order = Invoice, OPERATE, "mail", 61
    kind: ClassVar[paper.Kind]

    def preview(self) -> Blocks:
        quote = paper.quote(self.object, self.kind, self.today)
        if quote.ordered:
            yield Notice(_("This has already been ordered on paper."))
        yield _fee(quote)

    def perform(self) -> Any:
        paper.order_paper(self.object, self.kind, self.today, again=True)
        return _("It goes out with the next post.")


@register
class PostReceipt(PaperOrder):
    kind, title = "receipt", _("Post a paper receipt")

    def applies(self) -> bool:
        return bool(receipts.receiptable([self.object]))


@register
class PostInvoice(PaperOrder):
    kind, title = "invoice", _("Post a paper invoice")

    def applies(self) -> bool:
        standing = self.object.kind == Invoice.Kind.INVOICE and not self.object.superseded_on
        return standing and not paper.is_ordered(self.object, self.kind)


class CertificateForm(PeriodForm):
    on_paper = forms.BooleanField(
        label=_("post it on paper"), required=False, help_text=_("A download is free.")
    )


@register
class IssueCertificate(ObjectOperation):
    model, permission, form_class, atomic, order = Contract, OPERATE, CertificateForm, False, 71
    title, icon = _("Payment certificate"), "verified"

    def initial(self) -> dict[str, Any]:
        return {"first_day": add_months(self.today, -12), "last_day": self.today}

    def preview(self) -> Blocks:
        paid = paper.certified_payments(self.object, self.data["first_day"], self.data["last_day"])
        yield Table(
            [_("received on"), _("billing month"), _("amount")],
            [(part.day, Month(part.month), Yen(part.amount)) for part in paid],
            total=[_("in all"), "", Yen(sum(part.amount for part in paid))],
        )
        if self.data["on_paper"]:
            yield _fee(paper.quote_certificate(self.object, self.today))

    def perform(self) -> Any:
        asked = self.object, self.data["first_day"], self.data["last_day"], self.today
        if not self.data["on_paper"]:
            return download(paper.download_certificate(*asked))
        paper.order_certificate(*asked)
        return _("It goes out with the next post.")
