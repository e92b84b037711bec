from django.contrib import admin

from common.staff import EditableAdmin, Menu, PolicyAdmin, Section
from contracts.models import Customer, Issuer


@admin.register(Issuer)
class IssuerAdmin(PolicyAdmin):
    menu = Menu(Section.SETTINGS, "domain", 10)


@admin.register(Customer)
class CustomerAdmin(EditableAdmin):
    menu = Menu(Section.CUSTOMERS, "group", 10)
    list_display = ["code", "name", "kana", "phone", "address"]
    facts = ["code", "kind", "name", "kana", "postal_code", "address", "phone", "email"]
    search_fields = ["search_text"]
    ordering = ["code"]
