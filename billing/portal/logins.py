"""Customers' logins: users who are not staff, and hold one or more customer numbers."""

from secrets import token_hex
from unicodedata import normalize

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_noop

from billing.access.backends import CUSTOMER_PREFIX
from billing.portal.models import Membership
from common import audit
from contracts.models import Customer

# Logins tried for one email address, each costing a password check. The rest go by number.
MOST = 5


def typed_form(text: str) -> str:
    """What was typed, whatever its width and case."""
    return normalize("NFKC", text).strip().upper()


def named(name: str) -> Q:
    """Customers with this number or email address."""
    return Q(code__iexact=name) | Q(email__iexact=name) if name else Q(pk=None)


def logins_named(name: str) -> list[User]:
    holding = Customer.objects.filter(named(name)).values("membership__user")
    users = User.objects.filter(pk__in=holding, is_active=True, is_staff=False)
    return list(users.order_by("-pk")[:MOST])


def customers_of(user: User) -> list[Customer]:
    """The holder first: the customer whose address may reset the password."""
    return list(Customer.objects.filter(membership__user=user).order_by("membership"))


@transaction.atomic
def create_login(customer: Customer, password: str | None = None, *others: Customer) -> User:
    """A login for `customer` and any `others`. It signs in by customer number or address."""
    name = f"{CUSTOMER_PREFIX}{customer.code}"
    if User.objects.filter(username=name).exists():
        name = f"{name}:{token_hex(3)}"
    user = User.objects.create_user(name, password=password)
    for each in (customer, *others):
        add_customer(user, each)
    return user


@transaction.atomic
def add_customer(user: User, customer: Customer) -> None:
    """A customer is under one login, so this takes it from any other."""
    if Membership.objects.filter(customer=customer, user=user).exists():
        return
    remove_customer(customer)
    Membership.objects.create(customer=customer, user=user)
    audit.record(gettext_noop("Registered for the portal"), customer, username=user.username)


@transaction.atomic
def remove_customer(customer: Customer) -> None:
    """Its login sees it no more, and goes altogether if it holds no other customer."""
    if user := User.objects.filter(memberships__customer=customer).first():
        Membership.objects.filter(customer=customer).delete()
        audit.record(gettext_noop("Removed from the portal"), customer, username=user.username)
        if not user.memberships.exists():
            user.delete()
