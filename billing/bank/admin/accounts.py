from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.bank import queries
from billing.bank.admin.shared import SEES_ACCOUNTS, account_text
from billing.bank.models import BankSettings, Mandate, Payer, RefundAccount
from common.staff import (
    Badge,
    Blocks,
    Button,
    Buttons,
    EditableAdmin,
    Figure,
    Link,
    Menu,
    Page,
    PolicyAdmin,
    Section,
    StaffAdmin,
    Table,
    Yen,
    columns,
    home_figures,
    panel,
    record_url,
    register,
)
from common.staff.values import add_url
from contracts.models import Customer

_ACCOUNT = (
    _("Account"),
    {
        "fields": [
            "holder",
            ("bank_code", "branch_code"),
            ("account_type", "account_number"),
            ("yucho_symbol", "yucho_number"),
            "unlisted",
        ]
    },
)
_MASKED_ACCOUNT = columns.computed(_("Account"), lambda account: account.describe())
_CUSTOMER_SEARCH = ["=customer__code", "customer__name", "customer__kana"]


class AccountAdmin(StaffAdmin):
    """Without the permission there is no form, and the page shows the last digits only."""

    def get_facts(self, request: HttpRequest, record: Any) -> Sequence[Any]:
        account = columns.computed(_("Account"), lambda record: account_text(request, record))
        return ["holder", account, *self.facts]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if request.user.has_perm(SEES_ACCOUNTS):
            return super().get_fieldsets(request, obj)
        return [(None, {"fields": ["holder"]})]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and request.user.has_perm(SEES_ACCOUNTS)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and request.user.has_perm(SEES_ACCOUNTS)


@admin.register(BankSettings)
class BankSettingsAdmin(AccountAdmin, PolicyAdmin):
    menu = Menu(Section.SETTINGS, "account_balance", order=40)
    facts = ["consignor_code", "remitter_code", columns.yen("fee_tolerance"), "yucho_rule"]
    fieldsets = [
        _ACCOUNT,
        (_("Direct debit"), {"fields": ["consignor_code", "yucho_rule"]}),
        (_("Transfers and refunds"), {"fields": ["fee_tolerance", "remitter_code"]}),
    ]

    def _opens_as_form(self, request: HttpRequest, record: Any) -> bool:
        return self.has_change_permission(request, record)

    def record_blocks(self, request: HttpRequest, record: Any) -> Blocks:
        return (
            () if self._opens_as_form(request, record) else super().record_blocks(request, record)
        )


def _standing(mandate: Mandate) -> Badge:
    if mandate.ended_on:
        return Badge(_("Ends on %s") % f"{mandate.ended_on:%Y/%m/%d}")
    if mandate.paused:
        return Badge(_("Debits are paused"), "warning")
    is_new = mandate.new_code != Mandate.NewCode.CONTINUING
    return Badge(mandate.get_new_code_display(), "info" if is_new else "success")


@admin.register(Mandate)
class MandateAdmin(AccountAdmin, EditableAdmin):
    menu = Menu(Section.BANK, "assignment_turned_in", order=40)
    list_display = [
        "holder",
        columns.value("customer"),
        columns.value("contract"),
        _MASKED_ACCOUNT,
        columns.computed(_("status"), _standing),
    ]
    list_select_related = ["customer", "contract"]
    list_filter = ["new_code", "paused"]
    search_fields = [*_CUSTOMER_SEARCH, "holder"]
    ordering = ["-pk"]
    autocomplete_fields = ["customer", "contract"]
    facts = [
        "customer",
        "contract",
        columns.computed(_("status"), _standing),
        columns.computed(_("customer number at the bank"), lambda m: m.bank_key or str(m.pk)),
        "starts_on",
    ]
    fieldsets = [
        (None, {"fields": ["customer", "contract"]}),
        _ACCOUNT,
        (
            _("Direct debit"),
            {"fields": [("bank_key", "new_code"), ("starts_on", "ended_on"), "paused"]},
        ),
    ]

    def summary(self, request: HttpRequest, record: Mandate) -> Blocks:
        debits = record.debits.select_related("request", "receivable").order_by("-pk")[:24]
        yield Table(
            [_("debit date"), _("invoice"), _("amount"), _("result")],
            [
                (
                    Link(debit.request.debit_on, record_url(debit)),
                    debit.receivable,
                    Yen(debit.amount),
                    debit.get_state_display(),
                )
                for debit in debits
            ],
            _("Latest debits"),
            empty=_("Nothing has been debited under this mandate."),
        )


@admin.register(RefundAccount)
class RefundAccountAdmin(AccountAdmin, EditableAdmin):
    menu = Menu(Section.BANK, "account_balance_wallet", order=70)
    description = _("Without one, a refund goes to the account of the customer's mandate.")
    list_display = ["holder", columns.value("customer"), _MASKED_ACCOUNT]
    list_select_related = ["customer"]
    search_fields = [*_CUSTOMER_SEARCH, "holder"]
    ordering = ["-pk"]
    autocomplete_fields = ["customer"]
    facts = ["customer"]
    fieldsets = [(None, {"fields": ["customer"]}), _ACCOUNT]


@admin.register(Payer)
class PayerAdmin(EditableAdmin):
    menu = Menu(Section.BANK, "badge", order=50)
    description = _("Transfers under these names and codes are matched without asking.")
    list_display = ["name", "code", columns.value("customer")]
    list_display_links = ["name", "code"]
    list_select_related = ["customer"]
    search_fields = [*_CUSTOMER_SEARCH, "name", "=code"]
    ordering = ["-pk"]
    autocomplete_fields = ["customer"]


@register
class MissingMandates(Page):
    model, permission, icon = Mandate, "bank.view_mandate", "rule"
    title = _("Contracts without a mandate")
    description = _("These pay by direct debit, but nothing can be debited.")

    def blocks(self) -> Blocks:
        may_add = self.request.user.has_perms(["bank.add_mandate", SEES_ACCOUNTS])
        contracts = queries.contracts_without_mandate(self.today).select_related("customer")
        yield Table(
            [_("contract"), _("customer"), _("start of supply"), ""],
            [
                (c, c.customer, c.start, _add_mandate(c.customer_id) if may_add else "")
                for c in contracts.order_by("start", "pk")[:201]
            ],
            empty=_("Every contract that pays by direct debit has a mandate."),
        )


def _add_mandate(customer: int) -> Button:
    return Button(_("Enter a mandate"), add_url(Mandate, customer=customer), "add")


@home_figures("bank.view_mandate", order=58)
def missing_mandates(on: date) -> Iterable[Figure]:
    count = queries.contracts_without_mandate(on).count()
    yield Figure(MissingMandates.title, count, MissingMandates.url(), "warning")


@panel(Customer, "bank.view_mandate", order=70)
def bank_details(request: HttpRequest, customer: Customer) -> Blocks:
    mandates = list(customer.mandates.filter(ended_on=None).select_related("contract"))
    accounts = [(_("Direct debit"), mandate, mandate.contract) for mandate in mandates]
    refunds = RefundAccount.objects.filter(customer=customer)
    if rows := [*accounts, *((_("account for refunds"), account, None) for account in refunds)]:
        yield Table(
            [_("Used for"), _("Account"), _("account holder"), _("contract")],
            [
                (use, Link(account.describe(), record_url(account)), account.holder, contract)
                for use, account, contract in rows
            ],
            _("Bank accounts"),
        )
    if not mandates and request.user.has_perms(["bank.add_mandate", SEES_ACCOUNTS]):
        yield Buttons([_add_mandate(customer.pk)])
