from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db.models import F

from billing.access import backends, daily
from billing.access.models import Attempt
from billing.access.operations import create_staff
from billing.access.throttle import Limit, Throttled, client_address, guess, own_address
from tests import factories as f
from tests.billing.portal.customers import PASSWORD, sign_in

pytestmark = pytest.mark.django_db


def staff_sign_in(client, name="aoki", password=PASSWORD, **extra):
    return client.post("/staff/login/", {"username": name, "password": password}, **extra)


# These addresses are only text in a request's headers.
@pytest.mark.parametrize(
    ("proxies", "peer", "forwarded", "client", "own"),
    [
        (0, "127.0.0.1", "", "127.0.0.1", "127.0.0.1"),
        (0, "1.2.3.4", "5.6.7.8", "1.2.3.4", "1.2.3.4"),  # a forged header
        (0, "10.0.0.2", "1.2.3.4", "10.0.0.2", None),  # a proxy that was not declared
        (1, "10.0.0.2", "5.6.7.8, 1.2.3.4", "1.2.3.4", "1.2.3.4"),
        (1, "10.0.0.2", "1.2.3.4, 10.0.0.3", "10.0.0.3", None),  # one more than declared
        (1, "10.0.0.2", "", "10.0.0.2", None),  # a proxy that sends no header
        (2, "10.0.0.2", "1.2.3.4, 10.0.0.3", "1.2.3.4", "1.2.3.4"),
        (1, "", "1.2.3.4:5000", "1.2.3.4", "1.2.3.4"),
        (1, "", "2400:1:2:3:4:5:6:7", "2400:1:2:3::", "2400:1:2:3::"),
        (1, "", "nonsense", None, None),
    ],
)
def test_whose_address_counts(rf, settings, proxies, peer, forwarded, client, own):
    settings.PROXY_COUNT = proxies
    request = rf.get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded)
    assert (client_address(request), own_address(request)) == (client, own)


def test_only_failures_count_and_they_expire():
    limit = (Limit("test", tries=2, minutes=15), "secret subject")
    assert [guess(lambda r=r: r, limit) for r in (1, 0, 1, 0)] == [1, 0, 1, 0]
    with pytest.raises(Throttled):
        guess(lambda: 1, limit)
    assert Attempt.objects.count() == 2  # a refused try does not prolong the wait
    Attempt.objects.update(expires_at=F("expires_at") - timedelta(minutes=15))
    assert guess(lambda: 1, limit)
    daily.run(f.day("2026-10-01"))
    assert not Attempt.objects.exists()


def test_staff_are_locked_out_for_a_while(client):
    create_staff("aoki", "clerk", PASSWORD)
    for _ in range(5):
        staff_sign_in(client, password="a wrong secret")
    assert staff_sign_in(client).status_code == 429
    assert "a wrong secret" not in AccessAttempt.objects.get().post_data
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert staff_sign_in(client).url == "/staff/"


def test_one_name_from_many_addresses(client, monkeypatch):
    monkeypatch.setattr(backends, "BY_NAME", Limit("by name", tries=3, minutes=60))
    tries = [staff_sign_in(client, REMOTE_ADDR=f"127.0.0.{n}").status_code for n in range(4)]
    assert tries == [200, 200, 200, 429]


def test_many_names_from_one_address_shut_only_that_door_at_that_address(client, monkeypatch):
    monkeypatch.setattr(backends, "BY_ADDRESS", Limit("by address", tries=3, minutes=60))
    assert [sign_in(client, f"C{n}").status_code for n in range(4)] == [200, 200, 200, 429]
    assert sign_in(client, "C9", REMOTE_ADDR="127.0.0.2").status_code == 200
    assert staff_sign_in(client).status_code == 200


def test_behind_an_undeclared_proxy_one_person_cannot_shut_out_everyone(client, monkeypatch):
    monkeypatch.setattr(backends, "BY_ADDRESS", Limit("by address", tries=3, minutes=60))
    tries = [sign_in(client, f"C{n}", HTTP_X_FORWARDED_FOR="1.2.3.4") for n in range(5)]
    assert {response.status_code for response in tries} == {200}
