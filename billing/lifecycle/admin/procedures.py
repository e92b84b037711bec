"""A contract's page of procedures, and the record of those carried out."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.documents.models import Document
from billing.lifecycle import withdrawing
from billing.lifecycle.admin import changes, charges, endings, fields
from billing.lifecycle.admin.guided import Guided, OnContract
from billing.lifecycle.models import Procedure, RenewalPolicy
from common.staff import (
    Badge,
    Blocks,
    Button,
    Facts,
    Link,
    Menu,
    Notice,
    ObjectOperation,
    PolicyAdmin,
    ReadOnlyAdmin,
    Section,
    Table,
    Yen,
    columns,
    list_url,
    panel,
    record_url,
    register,
)
from contracts.admin.search import SearchByCustomer
from contracts.models import Contract

_GROUPS: list[tuple[Any, list[type[OnContract]]]] = [
    (_("Changes"), [endings.Consent, *changes.PAGES]),
    (_("Ending"), endings.PAGES),
    (_("One-off charges"), charges.PAGES),
]


@register
class Choose(ObjectOperation):
    """Only leads on to the procedures that this contract and this person can have."""

    model, permission, title, icon = Contract, "common.operate", _("Start a procedure"), "checklist"
    template_name, primary, order = "staff/page.html", True, 1
    http_method_names = ["get"]

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return self.render(blocks=list(self.blocks()))

    def blocks(self) -> Blocks:
        for title, pages in _GROUPS:
            offered = [(page.offer(self.request, self.object), page.description) for page in pages]
            if rows := [row for row in offered if row[0]]:
                yield Table([_("Procedure"), _("Description")], rows, title)


def _state(procedure: Procedure) -> Badge | None:
    if procedure.withdrawn_on:
        return Badge(_("Withdrawn"))
    return Badge(_("By agreement"), "warning") if procedure.objections else None


@admin.register(Procedure)
class ProcedureAdmin(SearchByCustomer, ReadOnlyAdmin):
    menu = Menu(Section.CUSTOMERS, "checklist", order=60)
    description = _("To start one, open the contract.")
    list_display = [
        "kind",
        columns.value("contract"),
        columns.value("customer"),
        columns.value("done_on"),
        columns.value("effective_on"),
        "by",
        columns.computed(_("State"), _state),
    ]
    list_filter = ["kind"]
    list_select_related = ["contract", "customer"]
    numbers = ["contract__code"]
    ordering = ["-pk"]
    facts = [*list_display[1:], "clause"]

    def links(self, request: HttpRequest, record: Procedure) -> list[Button | None]:
        ends_it = record.kind in Procedure.ENDINGS and not record.withdrawn_on
        return [endings.Stay.offer(request, record.contract)] if ends_it else []

    def summary(self, request: HttpRequest, record: Procedure) -> Blocks:
        yield Facts(record.shown_facts(), _("Particulars"))
        for objection in record.shown_objections():
            yield Notice([_("Set aside by agreement:"), objection])
        if record.agreement:
            yield Facts([(_("What both sides agreed"), record.agreement)])
        if raised := list(record.charges.select_related("invoice")):
            yield Table(
                [_("Description"), _("Working"), _("Amount"), _("Invoice")],
                [(c, c.working, Yen(c.amount), c.invoice or _waiting(c.waived_on)) for c in raised],
                _("One-off charges"),
            )
        sent = Document.objects.filter(
            customer__in=[record.customer_id, record.contract.customer_id],
            key__startswith=record.document_key(""),
        )
        if letters := [(letter, letter.customer) for letter in sent.select_related("customer")]:
            yield Table([_("Letter to the customer"), _("Customer")], letters)


def _waiting(waived_on: object) -> Badge:
    return Badge(_("Withdrawn")) if waived_on else Badge(_("Waits for a bill"), "info")


@register
class Withdraw(Guided):
    class Form(forms.Form):
        reason = fields.reason_field()

    model, title, icon, form_class = Procedure, _("Withdraw"), "undo", Form
    propose = withdrawing.propose_withdrawal

    def applies(self) -> bool:
        return withdrawing.can_be_withdrawn(self.object)


@panel(Contract, "lifecycle.view_procedure", order=30)
def procedures(request: HttpRequest, contract: Contract) -> Blocks:
    rows = [
        (
            Link(p.get_kind_display(), record_url(p)),
            p.done_on,
            p.effective_on,
            p.by,
            _state(p) or "",
        )
        for p in contract.procedures.order_by("-pk")[:11]
    ]
    if rows:
        yield Table(
            [_("Procedure"), _("Carried out on"), _("Applies from"), _("Carried out by"), ""],
            rows,
            _("Procedures"),
            more=list_url(Procedure, q=contract.code),
            limit=10,
        )


@admin.register(RenewalPolicy)
class RenewalPolicyAdmin(PolicyAdmin):
    menu = Menu(Section.SETTINGS, "autorenew")
