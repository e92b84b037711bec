"""Customers' logins: users who are not staff, and hold one or more customer numbers."""

from django.contrib.auth.models import User
from django.db import transaction

from billing.portal.models import Membership
from contracts.models import Customer


@transaction.atomic
def create_login(customer: Customer, password: str | None = None, *others: Customer) -> User:
    """A login for `customer` and any `others`. It signs in by customer number or address."""
    user = User.objects.create_user(f"portal:{customer.code}", password=password)
    for each in (customer, *others):
        Membership.objects.create(customer=each, user=user)
    return user
