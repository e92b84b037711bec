"""Staff and their roles. Only administrators hold the permissions for these pages."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import Group, User  # type: ignore[attr-defined]
from django.contrib.auth.forms import BaseUserCreationForm, SetPasswordForm
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from billing.access import operations, two_step
from billing.access.admin.trail import history_button
from billing.access.roles import Role, role_of
from common import staff
from common.staff import Blocks, Done, Notice, columns, register

# The ready groups are rewritten by every migration, so there is nothing to edit in them.
admin.site.unregister([Group, User])

_DUTIES = {
    Role.VIEWER: _("Reads everything, with bank account numbers masked."),
    Role.CLERK: _("Also loads files, closes months, and records payments and procedures."),
    Role.MANAGER: _("Also refunds, writes off, corrects, suspends, and changes settings."),
    Role.ADMINISTRATOR: _("Also manages staff and their roles."),
}
_PERSONAL = ["last_name", "first_name", "email"]


def _role_label(user: User) -> object:
    role = role_of(user)
    return role and role.label


@admin.register(User)
class StaffUserAdmin(staff.ReadOnlyAdmin):
    menu = staff.Menu(staff.Section.SETTINGS, "badge", order=80, title=_("Staff and roles"))
    list_display = [
        "username",
        columns.computed(
            _("Full name"), lambda user: f"{user.last_name} {user.first_name}".strip()
        ),
        columns.computed(_("role"), _role_label),
        columns.computed(_("Two-step sign-in"), lambda user: user.enrolled),
        columns.value("is_active"),
        columns.value("last_login"),
    ]
    facts = [*list_display, columns.value("email")]
    search_fields = ["username", *_PERSONAL]
    search_help_text = _("Username or name")
    list_filter = ["is_active"]
    ordering = ["username"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        devices = TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)
        users = User.objects.filter(is_staff=True).annotate(enrolled=Exists(devices))
        return users.prefetch_related("groups").order_by("username")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": self.menu.title})

    def list_summary(self, request: HttpRequest) -> Blocks:
        yield staff.Facts([(role.label, duties) for role, duties in _DUTIES.items()])

    def links(self, request: HttpRequest, record: User) -> list[staff.Button | None]:
        return [history_button(record)]


def _role_field() -> forms.ChoiceField:
    return forms.ChoiceField(label=_("role"), choices=Role.choices, initial=Role.VIEWER)


class NewStaffForm(BaseUserCreationForm):
    role = _role_field()

    class Meta:
        model = User
        fields = ["username", *_PERSONAL, "role"]


class StaffForm(forms.ModelForm):
    role = _role_field()

    class Meta:
        model = User
        fields = [*_PERSONAL, "role", "is_active"]


class PasswordForm(SetPasswordForm):
    def __init__(self, *data: Any, user: User, **kwargs: Any) -> None:
        super().__init__(user, *data, **kwargs)


@register
class AddStaff(staff.Operation):
    model, permission, title, icon = User, "auth.add_user", _("Add a member of staff"), "add"
    form_class, ask_first, primary = NewStaffForm, False, True

    def perform(self) -> Done:
        user = operations.create_staff(
            self.data["username"],
            self.data["role"],
            self.data["password1"],
            **{name: self.data[name] for name in _PERSONAL},
        )
        return Done(_("Added. Pass the password on in person."), staff.record_url(user))


class OnStaff(staff.ObjectOperation):
    model, permission = User, "auth.change_user"

    @cached_property
    def object(self) -> User:
        # A customer's login can be given neither a role nor a password here.
        return get_object_or_404(User, pk=self.kwargs["pk"], is_staff=True)

    def applies(self) -> bool:
        return self.object != self.request.user


@register
class EditStaff(OnStaff):
    title, icon, order = _("Edit"), "edit", 10
    form_class, ask_first, verb = StaffForm, False, _("Save")

    def applies(self) -> bool:
        return True

    def initial(self) -> dict[str, Any]:
        return {"role": role_of(self.object)}

    def form_kwargs(self) -> dict[str, Any]:
        return {"instance": self.object}

    def perform(self) -> Done:
        demoted = self.data["role"] != Role.ADMINISTRATOR or not self.data["is_active"]
        if demoted and self.object == self.request.user:
            raise forms.ValidationError(_("Ask another administrator to take away your own role."))
        operations.set_role(self.form.save(), Role(self.data["role"]))
        return Done(_("Saved."))


@register
class SetPassword(OnStaff):
    title, icon = _("Set a new password"), "password"
    form_class, ask_first = PasswordForm, False

    def form_kwargs(self) -> dict[str, Any]:
        return {"user": self.object}

    def perform(self) -> Done:
        operations.unlock(self.form.save())
        return Done(_("The password has been changed. Pass it on in person."))


@register
class Unlock(OnStaff):
    title, icon = _("Lift the lockout"), "lock_open"

    def preview(self) -> Blocks:
        yield Notice(_("Wrong passwords and codes so far are forgotten."), "info")

    def perform(self) -> Done:
        operations.unlock(self.object)
        return Done(_("They can sign in again."))


@register
class ResetTwoStep(OnStaff):
    title, icon, irreversible = _("Reset the authenticator app"), "phonelink_erase", True

    def applies(self) -> bool:
        return two_step.device_of(self.object) is not None

    def preview(self) -> Blocks:
        yield Notice(_("The app's codes stop working, and open sessions end. Check who is asking."))

    def perform(self) -> Done:
        two_step.reset(self.object)
        return Done(_("They can sign in with the password, and set up the app again."))
