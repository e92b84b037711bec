"""Finding customers and contracts by whatever a caller reads out."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, Customer, SupplyPoint
from formats.identifiers import search_form

_FEWEST_DIGITS = 6  # of a supply point number; fewer would match most of the book
_ALL_DIGITS = 22
_MOST_LISTED = 500


def typed_code(term: str) -> str:
    return unicodedata.normalize("NFKC", term).strip()


def customers_named(term: str) -> Q:
    words = [form for word in term.split() if (form := search_form(word))]
    return Q(*(Q(search_text__contains=word) for word in words)) if words else Q(pk__in=[])


def matching_customers(term: str) -> QuerySet[Customer]:
    return Customer.objects.filter(customers_named(term))


def matching_points(term: str) -> QuerySet[SupplyPoint]:
    digits = search_form(term)
    if not digits.isdecimal() or len(digits) < _FEWEST_DIGITS:
        return SupplyPoint.objects.none()
    lookup = "exact" if len(digits) == _ALL_DIGITS else "contains"
    return SupplyPoint.objects.filter(**{f"number__{lookup}": digits})


def contracts_numbered(term: str) -> Q:
    """By their own number or their supply point's."""
    code = typed_code(term)
    own = Q(code__startswith=code) | Q(code__startswith=code.upper())
    return own | Q(supply_point__in=listed(matching_points(term)))


def contracts_named(term: str) -> Q:
    return contracts_numbered(term) | Q(customer__in=listed(matching_customers(term)))


def matching_contracts(term: str) -> QuerySet[Contract]:
    return Contract.objects.filter(contracts_named(term))


def listed(rows: QuerySet[Any], field: str = "pk") -> Any:
    """A few rows as their ids, which lets the database use its indexes under an OR."""
    ids = list(rows.values_list(field, flat=True)[: _MOST_LISTED + 1])
    return ids if len(ids) <= _MOST_LISTED else rows.values(field)


class SearchByContract:
    """For a model admin whose rows belong to a contract."""

    contract_path = "contract"
    search_fields = ["pk"]  # any, so that the admin shows its search box
    search_help_text = _("Customer, contract or supply point")

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        if not search_term.strip():
            return queryset, False
        return queryset.filter(self.matching(search_term)), False

    def matching(self, term: str) -> Q:
        return Q(**{f"{self.contract_path}__in": listed(matching_contracts(term))})


class SearchByCustomer(SearchByContract):
    """For rows that belong to a customer. `numbers` are other fields, each matched whole."""

    model: Any
    customer_path = "customer"
    numbers: Sequence[str] = ()
    search_help_text = _("Name, kana, phone or a number")

    def matching(self, term: str) -> Q:
        found = Q(**{f"{self.customer_path}__in": listed(matching_customers(term))})
        code = typed_code(term)
        for path in self.numbers:
            numbered = self.model.objects.filter(**{f"{path}__in": {code, code.upper()}})
            found |= Q(pk__in=listed(numbered))
        return found


class SearchBySupplyPoint(SearchByContract):
    point_path = "supply_point"

    def matching(self, term: str) -> Q:
        contracted = listed(matching_contracts(term), "supply_point")
        path = f"{self.point_path}__in"
        return Q(**{path: listed(matching_points(term))}) | Q(**{path: contracted})
