from datetime import timedelta
from io import StringIO

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from billing.access.operations import create_staff
from billing.documents.models import Document, Mail, PostItem
from billing.portal import invitations, logins
from billing.portal.admin import Invite, InviteAll, Revoke
from billing.portal.models import Invitation, Membership
from tests import factories as f
from tests.billing.portal.customers import (
    choose_password,
    is_in,
    mailed_link,
    sign_in,
    signed_in,
    url,
    words,
)
from tests.staff import operate, text

pytestmark = pytest.mark.django_db


def invited(customer=None, days_ago=0, channel=""):
    customer = customer or f.contract().customer
    invitations.invite([customer], timezone.localdate() - timedelta(days_ago), channel)
    return customer


def test_a_link_can_be_looked_at_often_and_used_once(client):
    customer = invited()
    link = mailed_link(customer)
    assert customer.name in words(client.get(link))
    choose_password(client, link)
    assert is_in(client)

    assert choose_password(Client(), link, "someone else's choice").status_code == 404
    assert sign_in(Client(), customer.code).status_code == 302
    assert choose_password(client, link).url == url("home")  # a double click


@pytest.mark.parametrize(("days_ago", "status"), [(7, 200), (8, 404)])
def test_a_link_expires(client, days_ago, status):
    assert client.get(mailed_link(invited(days_ago=days_ago))).status_code == status


def test_a_link_lapses_when_the_address_is_corrected_or_another_is_sent(client):
    customer = invited()
    first = mailed_link(customer)
    second = mailed_link(invited(customer))
    assert [client.get(link).status_code for link in (first, second)] == [404, 200]
    assert Mail.objects.filter(state="queued").count() == 1
    customer.email = "right@example.com"
    customer.save()
    assert client.get(second).status_code == 404


@pytest.mark.parametrize("weak", ["short", "1234567890123", "qwertyuiop"])
def test_a_weak_password_leaves_the_link_unused(client, weak):
    link = mailed_link(invited())
    assert choose_password(client, link, weak).context["form"].errors["new_password1"]
    assert not User.objects.exists()
    assert choose_password(client, link).status_code == 302


def test_a_code_on_paper_is_read_in_any_width_and_case(client):
    customer = invited(f.contract(customer=f.customer(email="")).customer)
    letter = PostItem.objects.get().document
    typed = "".join(chr(ord(c) + 0xFEE0) for c in letter.context["code"].lower())
    choose_password(client, client.post(url("code"), {"code": typed}).url)
    assert customer.name in words(client.get(url("home")))
    assert client.get(url("document", letter.pk)).status_code == 404


def test_guessing_codes_is_throttled_for_the_guesser_alone(client):
    link = mailed_link(invited())
    statuses = [client.post(url("code"), {"code": f"A{n}"}).status_code for n in range(11)]
    assert statuses == [200] * 10 + [429]
    assert client.get(link).status_code == 429
    assert client.get(link, REMOTE_ADDR="127.0.0.2").status_code == 200


def test_staff_pages_do_not_show_the_secret(client):
    by_mail, by_post = invited(), invited(channel="post")
    letter = Document.objects.get(customer=by_post)
    secrets = [mailed_link(by_mail).split("/")[-2], letter.context["code"]]
    client.force_login(create_staff("root", "administrator"))
    for page in (
        f"/staff/documents/mail/{Mail.objects.get().pk}/change/",
        f"/staff/documents/document/{letter.pk}/change/",
        "/staff/common/auditentry/",
    ):
        response = client.get(page)
        assert response.status_code == 200
        assert not any(secret in response.content.decode() for secret in secrets)


def test_another_customer_number_joins_the_login():
    first, second = f.contract().customer, invited()
    client = signed_in(first)
    assert "このログインに追加する" in words(client.get(mailed_link(second)))
    client.post(mailed_link(second), {"add": ""})
    assert logins.customers_of(User.objects.get()) == [first, second]
    assert sign_in(Client(), second.code).status_code == 302


def test_a_new_login_takes_only_the_invited_customer(client):
    first, second = f.contract().customer, f.contract().customer
    old = signed_in(first, second)
    choose_password(client, mailed_link(invited(first)), "a different password")
    assert second.code not in words(client.get(url("account")))
    assert first.code not in words(old.get(url("account")))


def test_staff_invite_and_shut_out(client, mailoutbox, django_capture_on_commit_callbacks):
    customer = f.contract().customer
    theirs = signed_in(customer)
    client.force_login(create_staff("aoki", "clerk"))
    with django_capture_on_commit_callbacks(execute=True):
        operate(client, Invite.url(customer.pk), {"channel": "mail"})
    assert mailoutbox[0].to == [customer.email]
    assert "/start/" in mailoutbox[0].body
    assert Mail.objects.get().body == ""
    assert is_in(theirs)

    operate(client, Revoke.url(customer.pk))
    assert not is_in(theirs)
    assert not Invitation.objects.exists()
    assert not Membership.objects.exists()


def test_staff_invite_everyone(client):
    f.contract(), f.contract(customer=f.customer(email=""))
    client.force_login(create_staff("aoki", "clerk"))
    assert "invited: 2" in text(operate(client, InviteAll.url(), {"channel": "either"}))
    assert "invited: 0" in text(operate(client, InviteAll.url(), {"channel": "post"}))


def test_the_command_invites_those_supplied_who_are_not_in_yet(django_assert_max_num_queries):
    mailed = [f.contract().customer for _ in range(25)]
    posted = f.contract(customer=f.customer(email="")).customer
    signed_in(f.contract().customer)
    f.contract(end="2025-01-31", end_reason="customer")

    def invite(*arguments):
        call_command("invite", *arguments, "--on", "2026-10-01", stdout=(out := StringIO()))
        return out.getvalue()

    assert "By email: 25" in invite("--all", "--dry-run")
    assert not Mail.objects.exists()
    with django_assert_max_num_queries(24):
        invite("--all")
    sent = dict(Invitation.objects.values_list("customer", "channel"))
    assert sent == {posted.pk: "post"} | {customer.pk: "mail" for customer in mailed}
    assert "By email: 0" in invite("--all")
    for arguments, cause in [
        ((), "either"),
        (("NOBODY",), "NOBODY"),
        ((posted.code, "--by", "mail"), "no email address"),
    ]:
        with pytest.raises(CommandError, match=cause):
            invite(*arguments)
