from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.staff.models import Note
from common.audit import current_actor
from common.staff import (
    Blocks,
    EditableAdmin,
    Link,
    Notice,
    ObjectOperation,
    columns,
    panel,
    record_url,
    register,
)
from contracts.models import Customer


@admin.register(Note)
class NoteAdmin(EditableAdmin):
    list_display = ["written_at", columns.value("customer"), "__str__", "written_by"]
    list_select_related = ["customer"]
    ordering = ["-pk"]
    facts = ["customer", "written_at", "written_by", "pinned", "text"]
    fields = ["text", "pinned"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # from the customer's page only


class NoteForm(forms.ModelForm):
    class Meta:
        model = Note
        fields = ["text", "pinned"]


@register
class AddNote(ObjectOperation):
    model, permission, form_class = Customer, "staff.add_note", NoteForm
    title, icon, order, ask_first = _("Add a note"), "edit_note", 1, False
    description = _("Only staff see it.")

    def perform(self) -> str:
        self.object.notes.create(written_by=current_actor(), **self.data)
        return gettext("The note has been added.")


@panel(Customer, "staff.view_note", order=6)
def pinned_notes(request: HttpRequest, customer: Customer) -> Blocks:
    for note in customer.notes.filter(pinned=True).order_by("-written_at"):
        yield Notice([note.text, Link(note.written_at, record_url(note))], "info")
