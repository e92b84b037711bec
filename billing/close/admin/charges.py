from django.db.models import Count, Sum
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from billing.close.admin.corrections import ReasonForm
from billing.close.charges import cancel_charge_invoice, invoice_charges
from billing.models import Charge, Invoice
from billing.models.charge import WAITING
from common import audit
from common.errors import Refused
from common.staff import (
    Blocks,
    Done,
    Facts,
    Notice,
    ObjectOperation,
    OnRows,
    SelectionOperation,
    Table,
    Yen,
    list_url,
    record_url,
    register,
)

_NONE_WAITING = _("None of these charges is waiting to be billed.")


class _InvoiceNow(OnRows):
    model, permission, irreversible = Charge, "common.operate", True
    title, icon = _("Invoice now"), "receipt_long"
    description = _("Each contract gets an invoice of these charges alone, dated today.")

    def preview(self) -> Blocks:
        waiting = self.selection.filter(WAITING)
        sums = waiting.aggregate(invoices=Count("contract", distinct=True), yen=Sum("amount"))
        if not sums["invoices"]:
            raise Refused(_NONE_WAITING)
        yield Facts([(_("bills to issue"), sums["invoices"]), (_("total"), Yen(sums["yen"]))])
        shown = waiting.select_related("contract").order_by("contract", "pk")[:201]
        rows = [[c.contract, c.label, c.working, Yen(c.amount)] for c in shown]
        yield Table([_("contract"), _("description"), _("working"), _("amount")], rows)

    def perform(self) -> Done:
        invoices = invoice_charges(self.ids, self.today)
        if not invoices:
            raise Refused(_NONE_WAITING)
        audit.record_each(gettext_noop("Invoiced charges on their own"), invoices)
        url = record_url(invoices[0]) if len(invoices) == 1 else list_url(Invoice)
        return Done(gettext("Invoices issued: %s") % len(invoices), url)


@register
class InvoiceCharge(_InvoiceNow, ObjectOperation):
    def applies(self) -> bool:
        return not (self.object.invoice_id or self.object.waived_on)


@register
class InvoiceCharges(_InvoiceNow, SelectionOperation):
    pass


@register
class CancelInvoice(ObjectOperation):
    model, permission, form_class, irreversible = Invoice, "common.approve", ReasonForm, True
    title, icon, order = _("Cancel this invoice"), "cancel", 90

    def applies(self) -> bool:
        invoice = self.object
        return invoice.kind == Invoice.Kind.INVOICE and not (
            invoice.monthly or invoice.superseded_on
        )

    def preview(self) -> Blocks:
        yield Facts(
            [(_("customer"), self.object.customer), (_("Credit note"), Yen(-self.object.total))]
        )
        yield Notice(
            _("Its charges are waived, and whatever was paid becomes the customer's credit."),
            "info",
        )

    def perform(self) -> Done:
        note = cancel_charge_invoice(self.object, self.data["reason"], self.today)
        return Done(gettext("A credit note has been issued."), record_url(note))
