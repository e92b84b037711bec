from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from common.staff import Blocks, EditableAdmin, Menu, Notice, PolicyAdmin, Section, columns
from contracts.admin.contracts import contracts_table
from contracts.admin.search import SearchByContract, SearchBySupplyPoint, customers_named
from contracts.models import Area, Customer, Issuer, SupplyPoint
from formats.identifiers import registration_number_adds_up


@admin.register(Issuer)
class IssuerAdmin(PolicyAdmin):
    menu = Menu(Section.SETTINGS, "domain", 10)
    description = _("Printed on every invoice. Invoices already issued keep what they printed.")

    def summary(self, request: HttpRequest, record: Issuer) -> Blocks:
        number = record.registration_number
        if number and not registration_number_adds_up(number):
            yield Notice(_("The registration number's check digit is not a company's. Check it."))

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "colour":
            kwargs["widget"] = forms.ColorInput
        return super().formfield_for_dbfield(db_field, request, **kwargs)


@admin.register(Customer)
class CustomerAdmin(SearchByContract, EditableAdmin):
    menu = Menu(Section.CUSTOMERS, "group", 10)
    list_display = ["code", "name", "kana", "phone", "address"]
    list_display_links = ["code", "name"]
    sortable_by = ordering = ["code"]
    facts = ["code", "kind", "kana", "phone", "email", "postal_code", "address"]
    search_help_text = _("Name, kana, phone, email or customer number")

    def matching(self, term: str) -> Q:
        return customers_named(term)


@admin.register(SupplyPoint)
class SupplyPointAdmin(SearchBySupplyPoint, EditableAdmin):
    menu = Menu(Section.CUSTOMERS, "electric_meter", 30)
    point_path = "pk"
    list_display = facts = [
        "number",
        columns.computed(_("area"), lambda point: Area(point.area).label),
        "address",
    ]
    sortable_by = ordering = ["number"]

    def record_title(self, record: SupplyPoint) -> str:
        return f"{record.number} {record.address}"

    def summary(self, request: HttpRequest, record: SupplyPoint) -> Blocks:
        yield contracts_table(record.contracts.all(), with_customer=True)
