from django.contrib import admin
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Charge
from billing.models.charge import WAITING
from common.staff import Badge, Filters, Menu, ReadOnlyAdmin, Section, any_of, columns
from contracts.admin.search import SearchByContract

_STATES = {"waiting": _("Not yet billed"), "billed": _("Billed"), "waived": _("Waived")}


def _state(charge: Charge) -> Badge:
    if charge.waived_on:
        return Badge(_STATES["waived"])
    if charge.invoice_id:
        return Badge(_STATES["billed"], "success")
    return Badge(_STATES["waiting"], "warning")


class ChargeFilters(Filters):
    state = any_of(_STATES.items(), _("state"))

    def by_state(self, rows: QuerySet[Charge], state: str) -> QuerySet[Charge]:
        tests = {"waiting": WAITING, "billed": ~Q(invoice=None), "waived": ~Q(waived_on=None)}
        return rows.filter(tests[state])


@admin.register(Charge)
class ChargeAdmin(SearchByContract, ReadOnlyAdmin):
    menu = Menu(Section.CLOSE, "request_quote", 50, _("Fees and one-off charges"))
    description = _(
        "Each goes on the contract's next bill, unless it is invoiced on its own first."
    )
    filter_form = ChargeFilters
    list_display = [
        "label",
        columns.value("contract"),
        columns.value("contract__customer"),
        columns.yen("amount"),
        "raised_on",
        columns.computed(_("state"), _state),
    ]
    list_select_related = ["contract__customer"]
    ordering = ["-pk"]
    sortable_by = ()
    facts = [
        *list_display,
        *("taxed", "working", "clause", "billable_from", "invoice", "waived_on", "waived_because"),
    ]
