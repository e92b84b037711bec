import secrets

from django.contrib.auth.models import User

from billing.access.operations import create_staff
from billing.portal.logins import create_login, logins_named
from contracts.models import Customer

STAFF = {"admin": "administrator", "manager": "billing manager", "clerk": "clerk"}
CUSTOMERS = ("C00002", "C00157")  # a home and a high-voltage site


def renew_logins() -> dict[str, str]:
    """A new password for each name, since the old ones are stored nowhere."""
    users = {
        name: User.objects.filter(username=name).first() or create_staff(name, role)
        for name, role in STAFF.items()
    }
    for code in CUSTOMERS:
        users[code] = next(iter(logins_named(code)), None) or create_login(
            Customer.objects.get(code=code)
        )
    passwords = {name: secrets.token_hex(6) for name in users}
    for name, user in users.items():
        user.set_password(passwords[name])
        user.save(update_fields=["password"])
    return passwords
