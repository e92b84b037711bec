import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from billing.access.operations import create_staff
from billing.documents.models import Mail
from billing.portal import invitations
from billing.portal.logins import create_login
from tests import factories as f
from tests.billing.portal.customers import (
    PASSWORD,
    choose_password,
    is_in,
    mailed_link,
    sign_in,
    signed_in,
    url,
    words,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def customer():
    made = f.contract(customer=f.customer(code="ab-1", email="Hana@example.com")).customer
    create_login(made, PASSWORD)
    return made


def ask_reset(name, client=None):
    return (client or Client()).post(url("forgotten"), {"username": name})


@pytest.mark.parametrize("name", ["ab-1", " ＡＢ－１ ", "hana@EXAMPLE.com"])
def test_by_number_or_address(client, customer, name):
    sign_in(client, name)
    assert is_in(client)
    assert client.get(url("sign_out")).status_code == 405
    client.post(url("sign_out"))
    assert not is_in(client)


def test_two_logins_may_share_an_address(client, customer):
    other = f.customer(email=customer.email)
    create_login(other, "another password")
    sign_in(client, customer.email)
    assert customer.code in words(client.get(url("account")))


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/bills/", "/bills/"), ("//example.com/", "/"), ("https://example.com", "/"), ("x", "/")],
)
def test_it_leads_on_only_within_the_site(client, customer, wanted, reached):
    assert sign_in(client, customer.code, query_params={"next": wanted}).url == reached


def test_customers_and_strangers_get_the_same_answers(customer):
    def answers(name):
        responses = [sign_in(Client(), name, "wrong") for _ in range(6)]
        responses += [ask_reset(name) for _ in range(4)]
        return [
            (r.status_code, r.get("Location"), re.sub(rb'value="[^"]*"', b"", r.content))
            for r in responses
        ]

    known = answers(customer.code)
    assert known == answers("nobody")
    assert [status for status, *_ in known] == [200] * 4 + [429] * 2 + [302] * 3 + [429]


def test_a_lockout_holds_for_any_spelling_and_only_at_that_address(client, customer):
    for _ in range(5):
        sign_in(client, "ab-1", "wrong")
    assert sign_in(client, "ＡB-1").status_code == 429
    assert sign_in(client, "ab-1", REMOTE_ADDR="127.0.0.2").status_code == 302


def test_signing_in_forgets_earlier_mistakes(client, customer):
    for _ in range(2):
        for _ in range(4):
            sign_in(client, customer.email, "wrong")
        assert sign_in(client, customer.email).status_code == 302


def test_neither_door_takes_the_other_kind_of_user(client, customer):
    create_staff("AOKI", "clerk", PASSWORD)
    sign_in(client, "AOKI")
    for name in ("ab-1", "portal:ab-1"):
        client.post("/staff/login/", {"username": name, "password": PASSWORD})
    assert "_auth_user_id" not in client.session


def test_a_reset_works_once_and_ends_other_sessions(client, customer):
    sign_in(elsewhere := Client(), customer.code)
    ask_reset(customer.code)
    link = mailed_link(customer)
    choose_password(client, link, "a new password")
    assert is_in(client)
    assert not is_in(elsewhere)
    assert choose_password(Client(), link, "a third password").status_code == 404
    assert sign_in(Client(), customer.code, "a new password").status_code == 302


def test_a_reset_link_expires_and_follows_the_address(client, customer, settings):
    ask_reset(customer.code)
    link = mailed_link(customer)
    settings.PASSWORD_RESET_TIMEOUT = -1
    assert client.get(link).status_code == 404
    settings.PASSWORD_RESET_TIMEOUT = 3600
    assert client.get(link).status_code == 200
    customer.email = "corrected@example.com"
    customer.save()
    assert client.get(link).status_code == 404


def test_only_the_holder_is_mailed_and_the_link_ignores_the_host_header(settings):
    holder, added = f.contract().customer, f.customer()
    create_login(holder, PASSWORD, added)
    ask_reset(added.email, Client(headers={"Host": "localhost"}))
    assert Mail.objects.get().to == holder.email
    assert mailed_link(holder).startswith(settings.SITE_URL)


def test_a_lapsed_invitation_is_renewed_but_nobody_invites_themselves(client):
    lapsed, never = f.contract().customer, f.customer()
    invitations.invite([lapsed], timezone.localdate() - timedelta(30))
    ask_reset(lapsed.email), ask_reset(never.email)
    assert client.get(mailed_link(lapsed)).status_code == 200
    assert not never.mails.exists()


def test_changing_the_password_needs_the_old_one():
    customer = f.customer()
    client = signed_in(customer)
    new = {"new_password1": "a new password", "new_password2": "a new password"}
    assert "正しくありません" in words(client.post(url("password"), new | {"old_password": "x"}))
    client.post(url("password"), new | {"old_password": PASSWORD})
    assert is_in(client)
    assert sign_in(Client(), customer.code, "a new password").status_code == 302
    tries = [client.post(url("password"), new | {"old_password": "x"}) for _ in range(10)]
    assert tries[-1].status_code == 429
