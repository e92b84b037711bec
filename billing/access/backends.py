from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import User
from django.http import HttpRequest

from billing.access.throttle import Limit, guess, own_address

# Begins the name of every customer's login. A colon is not allowed in a staff username.
CUSTOMER_PREFIX = "portal:"

# django-axes limits one name at one address. These catch many names, or many addresses.
BY_NAME = Limit("sign-in by name", tries=50, minutes=60)
BY_ADDRESS = Limit("sign-in by address", tries=100, minutes=60)


def throttled_sign_in(
    request: HttpRequest | None, name: str, check: Callable[[], User | None]
) -> User | None:
    address = own_address(request) if request else None
    # Counted apart, so that customers' mistakes never keep staff out.
    door = address and (name.startswith(CUSTOMER_PREFIX), address)
    return guess(check, (BY_ADDRESS, door), (BY_NAME, name))


class StaffBackend(ModelBackend):
    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **kwargs: Any,
    ) -> User | None:
        if username is None or username.startswith(CUSTOMER_PREFIX):
            return None
        check = partial(super().authenticate, request, username, password)
        return throttled_sign_in(request, username, check)
