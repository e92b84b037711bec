from typing import Any

from django.contrib.auth.backends import BaseBackend
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.http import HttpRequest

from billing.access.backends import CUSTOMER_PREFIX, throttled_sign_in
from billing.portal.logins import logins_named

PATH = f"{__name__}.CustomerBackend"


class CustomerBackend(BaseBackend):
    """Takes `portal:` and a customer number or email address. It grants no permissions."""

    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> User | None:
        name, password = credentials.get("username", ""), credentials.get("password", "")
        if not name.startswith(CUSTOMER_PREFIX):
            return None

        def check() -> User | None:
            users = logins_named(name.removeprefix(CUSTOMER_PREFIX))
            if not users:
                make_password(password)  # takes as long as for a customer
            return next((user for user in users if user.check_password(password)), None)

        return throttled_sign_in(request, name, check)

    def get_user(self, user_id: Any) -> User | None:
        return User.objects.filter(pk=user_id, is_active=True, is_staff=False).first()
