from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from billing.access import operations, two_step
from billing.access.roles import Role, role_of
from common import commands
from common.errors import Refused


class Command(commands.Command):
    help = "Add a member of staff, change their role, or let them back in."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", choices=Role.values, help="adds the user if there is none")
        parser.add_argument("--unlock", action="store_true", help="forget failed sign-ins")
        parser.add_argument("--reset-totp", action="store_true", help="forget the app's key")

    @transaction.atomic
    def handle(self, username: str, role: str | None, **options: Any) -> None:
        user = User.objects.filter(username=username, is_staff=True).first()
        if user is None:
            if not role:
                raise Refused(
                    _("There is no member of staff named %s. --role adds one.") % username
                )
            User(username=username).full_clean(exclude=["password"])
            user = operations.create_staff(username, role)
            self.stdout.write(_("Added. Now set a password: changepassword %s") % username)
        elif role:
            operations.set_role(user, Role(role))
        if options["unlock"]:
            operations.unlock(user)
        if options["reset_totp"]:
            two_step.reset(user)
        held = role_of(user)
        self.stdout.write(f"{username}: {held.label if held else '-'}")
