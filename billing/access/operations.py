from axes.utils import reset as forget_failures
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.utils.translation import gettext_noop

from billing.access.backends import BY_NAME
from billing.access.roles import Role, role_of
from billing.access.two_step import BY_USER
from common import audit


@transaction.atomic
def create_staff(username: str, role: str, password: str | None = None, **fields: str) -> User:
    """A member of staff in one of the `Role`s."""
    user = User.objects.create_user(username, password=password, is_staff=True, **fields)
    set_role(user, Role(role))
    return user


@transaction.atomic
def set_role(user: User, role: Role) -> None:
    before = role_of(user)
    if before == role:
        return
    if user.is_superuser:  # who would otherwise keep every permission
        user.is_superuser = False
        user.save(update_fields=["is_superuser"])
    user.groups.remove(*Group.objects.filter(name__in=Role.values))
    user.groups.add(Group.objects.get(name=role))
    audit.entry(gettext_noop("Changed the role"), user, {"role": [before or "", role]}).save()


def unlock(user: User) -> None:
    """Forget wrong passwords and codes, so that the user may try again at once."""
    forget_failures(username=user.username)
    BY_NAME.clear(user.username)
    BY_USER.clear(user.pk)
    audit.record(gettext_noop("Lifted the lockout"), user)
