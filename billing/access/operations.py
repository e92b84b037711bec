from django.contrib.auth.models import Group, User
from django.db import transaction

from billing.access.roles import Role


@transaction.atomic
def create_staff(username: str, role: str, password: str | None = None, **fields: str) -> User:
    """A member of staff in one of the `Role`s."""
    user = User.objects.create_user(username, password=password, is_staff=True, **fields)
    user.groups.add(Group.objects.get(name=Role(role)))
    return user
