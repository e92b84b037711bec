import json
import os
import subprocess
import sys

import pytest
from django.template.loader import render_to_string
from django.test import Client

from billing.access.operations import create_staff

# Settings are read once, so another SITE_URL needs another process. The client opens no socket.
PROBE = """
import django, json
django.setup()
from django.core.management import call_command
from django.test import Client
call_command("check", deploy=True, fail_level="WARNING", verbosity=0)
client = Client(headers={"Host": "127.0.0.1"}, raise_request_exception=False)
plain, health = client.get("/staff/login/"), client.get("/healthz")
secure = client.get("/staff/login/", headers={"X-Forwarded-Proto": "https"})
print(json.dumps([
    plain["Location"], "Location" in health, secure["Strict-Transport-Security"],
    secure.cookies["csrftoken"]["secure"],
]))
"""


def test_an_https_address_turns_on_all_that_deployment_needs(tmp_path):
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "config.settings",
        "SITE_URL": "https://my.example.jp",
        "DATA_DIR": str(tmp_path),
        "DATABASE_URL": "",
        "REDIS_URL": "",
    }
    done = subprocess.run(
        [sys.executable, "-c", PROBE], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == [
        "https://my.example.jp/staff/login/",
        False,
        "max-age=31536000; includeSubDomains",
        True,
    ]


@pytest.mark.django_db
def test_japanese_unless_staff_choose_english_and_always_in_the_portal(client, settings):
    settings.LANGUAGE_CODE = "ja"
    client.force_login(create_staff("aoki", "viewer"))

    def language(address):
        page = client.get(address, headers={"Accept-Language": "en-US"}).content.decode()
        return page.partition('<html lang="')[2][:2]

    assert language("/staff/") == "ja"
    client.post("/i18n/setlang/", {"language": "en"})
    assert [language(page) for page in ("/staff/", "/sign-in/", "/missing/")] == ["en", "ja", "ja"]


@pytest.mark.django_db
def test_error_pages_say_what_happened(client):
    expired = Client(enforce_csrf_checks=True).post("/sign-in/")
    assert (expired.status_code, "有効期限が切れました" in expired.text) == (403, True)
    assert "ページが見つかりません" in client.get("/missing/").text
    assert client.get("/bills/a%00b/").status_code == 400
    client.force_login(create_staff("aoki", "viewer"))
    assert "Your role does not allow it" in client.get("/staff/auth/user/").text
    assert "Something went wrong" in render_to_string("500.html")
