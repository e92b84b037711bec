from django.contrib import admin

from common.staff import EditableAdmin, Menu, Section, columns
from contracts.models import Contract


@admin.register(Contract)
class ContractAdmin(EditableAdmin):
    menu = Menu(Section.CUSTOMERS, "contract", 20)
    list_display = facts = ["code", columns.value("customer"), "plan", "start", "end"]
    list_select_related = ["customer", "plan"]
    search_fields = ["code"]
    ordering = ["code"]
