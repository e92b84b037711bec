from io import StringIO

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice

from billing.access.admin.users import AddStaff, EditStaff, SetPassword, Unlock
from billing.access.operations import create_staff
from billing.access.roles import Role, role_of
from billing.portal.logins import create_login
from common.models import AuditEntry
from tests import factories as f
from tests.billing.access.test_throttle import staff_sign_in
from tests.billing.portal.customers import PASSWORD
from tests.staff import operate, text

pytestmark = pytest.mark.django_db


@pytest.fixture
def root(client):
    client.force_login(user := create_staff("root", "administrator"))
    return user


def role(name):
    return role_of(User.objects.get(username=name))


def test_adding_promoting_and_retiring_are_all_on_the_trail(client, root):
    new = {"username": "aoki", "role": "clerk", "password1": PASSWORD, "password2": PASSWORD}
    weak = new | {"password1": "password", "password2": "password"}
    assert "too short" in text(operate(client, AddStaff.url(), weak))
    operate(client, AddStaff.url(), new)
    user = User.objects.get(username="aoki")
    assert staff_sign_in(theirs := Client()).status_code == 302

    operate(client, EditStaff.url(user.pk), {"role": "billing manager", "is_active": "on"})
    assert role("aoki") == Role.MANAGER
    again = {"new_password1": "another secret", "new_password2": "another secret"}
    operate(client, SetPassword.url(user.pk), again)
    assert theirs.get("/staff/").status_code == 302
    operate(client, EditStaff.url(user.pk), {"role": "billing manager"})
    assert staff_sign_in(Client(), password="another secret").status_code == 200

    page = text(client.get(f"/staff/common/auditentry/?model=auth.user&object_id={user.pk}"))
    for told in (
        "root Changed the role User aoki Role: Clerk → Billing manager",
        "root Changed the password User aoki",
        "Active: Yes → No",
        "aoki Signed in User aoki Network address: 127.0.0.1",
        "Failed to sign in",
    ):
        assert told in page
    stored = str(list(AuditEntry.objects.values_list("changes")))
    assert not any(secret in stored for secret in ("md5$", PASSWORD, "another secret"))


@pytest.mark.parametrize("lesser", Role.values[:-1])
def test_a_lesser_role_cannot_make_an_administrator(client, lesser):
    client.force_login(user := create_staff("aoki", lesser))
    for address in (AddStaff.url(), EditStaff.url(user.pk), f"/staff/auth/user/{user.pk}/change/"):
        assert client.post(address, {"role": "administrator", "is_active": "on"}).status_code == 403
    assert role("aoki") == lesser


def test_an_administrator_cannot_lock_the_door_behind_themselves(client, root):
    for change in ({"role": "clerk", "is_active": "on"}, {"role": "administrator"}):
        assert "another administrator" in text(operate(client, EditStaff.url(root.pk), change))
    assert role("root") == Role.ADMINISTRATOR


def test_demoting_a_superuser_takes_effect(client, root):
    user = User.objects.create_superuser("first")
    operate(client, EditStaff.url(user.pk), {"role": "viewer", "is_active": "on"})
    assert not User.objects.get(pk=user.pk).has_perm("common.operate")


def test_a_customers_login_cannot_be_reached_as_staff(client, root):
    login = create_login(f.customer())
    assert login.username not in text(client.get("/staff/auth/user/"))
    for operation in (EditStaff, SetPassword):
        assert client.get(operation.url(login.pk)).status_code == 404


def test_lifting_a_lockout(client, root):
    user = create_staff("aoki", "clerk", PASSWORD)
    for _ in range(5):
        staff_sign_in(Client(), password="wrong")
    operate(client, Unlock.url(user.pk))
    assert staff_sign_in(Client()).status_code == 302


def test_the_command_is_the_way_back_in():
    with pytest.raises(CommandError, match="--role adds one"):
        call_command("staff", "aoki")
    with pytest.raises(CommandError, match="valid username"):
        call_command("staff", "portal:C1", "--role", "clerk")
    call_command("staff", "aoki", "--role", "clerk", stdout=StringIO())
    TOTPDevice.objects.create(user=User.objects.get())
    call_command("staff", "aoki", "--role", "administrator", "--reset-totp", stdout=StringIO())
    assert role("aoki") == Role.ADMINISTRATOR
    assert not TOTPDevice.objects.exists()
