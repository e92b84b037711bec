"""Money, on the pages of customers, contracts and invoices."""

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.receivables import queries
from billing.receivables.admin.debts import debt_state, payments_on
from billing.receivables.admin.deposits import deposit_state
from billing.receivables.admin.ledger import Statement
from billing.receivables.admin.payments import payment_state, refund_state
from billing.receivables.admin.receipts import receipt_marks
from billing.receivables.models import Payment, Receivable
from common.staff import Blocks, Buttons, Month, Table, Yen, list_url, panel
from contracts.models import Contract, Customer

_SHOWN = 10


@panel(Customer, "receivables.view_receivable", 30)
def account(request: HttpRequest, customer: Customer) -> Blocks:
    unpaid = queries.unpaid().filter(customer=customer)[: _SHOWN + 1]
    yield Table(
        [_("receivable"), _("billing month"), _("due date"), _("state"), _("unpaid")],
        [(d, Month(d.month), d.due, debt_state(d), Yen(d.unpaid)) for d in unpaid],
        _("Unpaid"),
        empty=_("Nothing is unpaid."),
        more=list_url(Receivable, q=customer.code, state="unpaid"),
        limit=_SHOWN,
    )
    if payments := customer.payments.order_by("-received_on", "-pk")[: _SHOWN + 1]:
        yield Table(
            [_("payment"), _("received on"), _("payment method"), _("state"), _("amount")],
            [
                (p, p.received_on, p.get_method_display(), payment_state(p), Yen(p.amount))
                for p in payments
            ],
            _("Payments"),
            more=list_url(Payment, q=customer.code),
            limit=_SHOWN,
        )
    if refunds := customer.refunds.order_by("-pk")[:_SHOWN]:
        yield Table(
            [_("refund"), _("approved on"), _("state"), _("amount")],
            [(r, r.approved_on, refund_state(r), Yen(r.amount)) for r in refunds],
            _("Refunds"),
        )
    yield Buttons([Statement.button(request, customer.pk)])


@panel(Contract, "receivables.view_deposit", 60)
def deposits(request: HttpRequest, contract: Contract) -> Blocks:
    if found := contract.deposits.order_by("-pk"):
        yield Table(
            [_("deposit"), _("state"), _("held until"), _("amount"), _("still held")],
            [(d, deposit_state(d), d.held_until, Yen(d.amount), Yen(d.held)) for d in found],
            _("Deposits"),
        )


@panel(Invoice, "receivables.view_receivable", 30)
def settlement(request: HttpRequest, invoice: Invoice) -> Blocks:
    if debt := Receivable.objects.filter(invoice=invoice).first():
        applied = payments_on(debt)
        applied.total = [[debt, debt_state(debt)], "", "", _("unpaid"), Yen(debt.unpaid)]
        yield applied
    if receipts := invoice.receipts.order_by("pk"):
        yield Table(
            [_("Receipt"), _("issued"), _("state"), _("amount")],
            [(r, r.issued, receipt_marks(r), Yen(r.amount)) for r in receipts],
        )
