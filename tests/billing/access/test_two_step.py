from base64 import b32decode

import pytest
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from billing.access.admin.sign_in import TwoStep, Verify
from billing.access.admin.users import ResetTwoStep
from billing.access.operations import create_staff
from tests.staff import operate

pytestmark = pytest.mark.django_db

PAGE = "/staff/common/auditentry/"


def session_of(user):
    client = Client()
    client.force_login(user)
    return client


def shown_key(client):
    return b32decode(client.get(TwoStep.url()).context["key"].replace(" ", ""))


def code(key, drift=0):
    return {"code": f"{totp(key, drift=drift):06}"}


@pytest.fixture
def user():
    return create_staff("aoki", "clerk")


@pytest.fixture
def key(user):
    return TOTPDevice.objects.create(user=user).bin_key


def test_when_required_nothing_opens_before_enrolment(user, settings):
    settings.REQUIRE_TOTP = True
    client = session_of(user)
    response = client.get(PAGE, follow=True)
    assert response.context["qr"].startswith("data:image/svg+xml")
    address, key = response.redirect_chain[-1][0], shown_key(client)
    assert key != shown_key(session_of(user))

    assert client.post(address, code(key, drift=9)).context["form"].errors
    assert not TOTPDevice.objects.exists()
    assert client.post(address, code(key)).url == PAGE
    assert client.get(PAGE).status_code == 200
    assert "key" not in client.get(TwoStep.url()).context


def test_once_enrolled_each_sign_in_needs_a_fresh_code(user, key):
    first, second, given = session_of(user), session_of(user), code(key)
    for page in (PAGE, TwoStep.url(), "/staff/password_change/"):
        assert first.post(page).url.startswith(Verify.url())
    assert first.get(Verify.url()).status_code == 200
    first.post(Verify.url(), given)
    second.post(Verify.url(), given)
    assert [client.get(PAGE).status_code for client in (first, second)] == [200, 302]


def test_guessing_is_throttled_across_sessions(user, key):
    tries = [session_of(user).post(Verify.url(), code(key, 9)).status_code for _ in range(5)]
    assert tries == [200] * 5
    assert session_of(user).post(Verify.url(), code(key)).status_code == 429


def test_an_administrators_reset_ends_the_lost_phones_sessions(user, key):
    stolen = session_of(user)
    stolen.post(Verify.url(), code(key))
    operate(session_of(create_staff("root", "administrator")), ResetTwoStep.url(user.pk))
    assert stolen.get(PAGE).url.startswith("/staff/login/")
    assert session_of(user).get(PAGE).status_code == 200
