"""The four roles, as groups whose permissions follow from the models there are."""

from typing import Any

from django.apps import apps as installed
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission, User
from django.db import DEFAULT_DB_ALIAS, models
from django.utils.translation import gettext_lazy as _

from common.models import Policy

OWN_PACKAGES = ("billing", "common", "contracts", "metering")
# Changing these changes every bill, as a policy does.
_MANAGED = {"contracts.termsversion", "contracts.taxrate"}
_ADMINISTERED_APPS = {"auth", "access"}
# Clerks key in mandates and carry the debit file to the bank, so they see whole numbers.
_FOR_CLERKS = {"operate", "view_bank_accounts"}


class Role(models.TextChoices):
    """A group's name. Each role may do all that the ones before it may."""

    VIEWER = "viewer", _("Viewer")
    CLERK = "clerk", _("Clerk")
    MANAGER = "billing manager", _("Billing manager")
    ADMINISTRATOR = "administrator", _("Administrator")


def role_of(user: User) -> Role | None:
    if user.is_superuser:
        return Role.ADMINISTRATOR
    names = {group.name for group in user.groups.all()}
    return next((role for role in reversed(Role) if role in names), None)


def least_role(permission: Permission) -> Role | None:
    """The first role that holds `permission`; None for a library's own tables."""
    model = permission.content_type.model_class()
    if model is None:
        return None
    meta, codename = model._meta, permission.codename
    if meta.app_label in _ADMINISTERED_APPS:
        return Role.ADMINISTRATOR
    if model.__module__.partition(".")[0] not in OWN_PACKAGES:
        return None
    verb = codename.removesuffix(f"_{meta.model_name}")
    if verb == "view":
        return Role.VIEWER
    if verb in ("add", "change", "delete"):
        managed = issubclass(model, Policy) or meta.label_lower in _MANAGED
        return Role.MANAGER if managed else Role.CLERK
    return Role.CLERK if codename in _FOR_CLERKS else Role.MANAGER


def update_groups(using: str = DEFAULT_DB_ALIAS, apps: Any = installed, **kwargs: Any) -> None:
    """Runs after every `migrate`, so that a new model's permissions reach the roles."""
    try:
        apps.get_model("auth", "Group")
    except LookupError:  # only some apps were migrated
        return
    # Django would create those of later apps only after this signal.
    for config in installed.get_app_configs():
        create_permissions(config, verbosity=0, using=using, apps=apps)
    permissions = Permission.objects.using(using).select_related("content_type")
    least = {permission: least_role(permission) for permission in permissions}
    held: list[Permission] = []
    for role in Role:
        held += [permission for permission, first in least.items() if first == role]
        Group.objects.using(using).get_or_create(name=role.value)[0].permissions.set(held)
