"""The search box on every page."""

from typing import Any

from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.utils.translation import gettext_lazy as _

from billing.admin.invoices import invoices_table, numbered
from billing.models import Invoice
from billing.receivables.queries import balances
from common.staff import Blocks, Noted, Notice, Page, Table, Yen, list_url, record_url, register
from contracts.admin.contracts import contracts_table
from contracts.admin.search import contracts_numbered, matching_customers, matching_points
from contracts.models import Contract, Customer, SupplyPoint

_SHOWN = 20


@register
class Search(Page):
    permission, title = "contracts.view_customer", _("Search results")

    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        self.term = request.GET.get("q", "").strip()[:200]
        self.found = self._find() if self.term else {}
        every = [(model, pk) for model, ids in self.found.items() for pk in ids]
        if len(every) == 1:
            return HttpResponseRedirect(record_url(*every[0]))
        return self.render(blocks=list(self.blocks()), searched=self.term)

    def _find(self) -> dict[type[Model], list[int]]:
        term = self.term
        candidates: list[QuerySet[Any]] = [
            matching_customers(term).order_by("kana", "code"),
            Contract.objects.filter(contracts_numbered(term)),
            matching_points(term).filter(contracts=None),
            Invoice.objects.filter(numbered(term)),
        ]
        return {
            rows.model: ids
            for rows in candidates
            if self.request.user.has_perm(
                f"{rows.model._meta.app_label}.view_{rows.model._meta.model_name}"
            )
            and (ids := list(rows.values_list("pk", flat=True)[: _SHOWN + 1]))
        }

    def blocks(self) -> Blocks:
        found = self.found
        if not found:
            yield Notice(
                _(
                    "Nothing was found. Try part of a name or its kana, a phone number, a "
                    "customer, "
                    "contract or invoice number, or six digits of a supply point."
                ),
                "info",
            )
        if Invoice in found:
            yield invoices_table(Invoice.objects.filter(pk__in=found[Invoice]))
        if Customer in found:
            yield self._customers(found[Customer])
        if Contract in found:
            contracts = Contract.objects.filter(pk__in=found[Contract])
            yield contracts_table(
                contracts, with_customer=True, more=list_url(Contract, q=self.term)
            )
        if SupplyPoint in found:
            points = SupplyPoint.objects.filter(pk__in=found[SupplyPoint])
            rows = [[point, point.address] for point in points]
            yield Table(
                [_("supply point"), _("place of use")], rows, _("supply points"), limit=_SHOWN
            )

    def _customers(self, ids: list[int]) -> Table:
        owed = balances(ids) if self.request.user.has_perm("receivables.view_receivable") else {}
        rows = [
            [Noted(c, c.kana), c.phone, c.address, Yen(owed.get(c.pk))]
            for c in Customer.objects.filter(pk__in=ids).order_by("kana", "code")
        ]
        more = list_url(Customer, q=self.term) if len(ids) > _SHOWN else ""
        headings = [_("customer"), _("phone"), _("address"), _("balance owed")]
        return Table(headings, rows, _("customers"), more=more, limit=_SHOWN)
