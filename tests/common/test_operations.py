import json
import logging
import subprocess
import sys

import pytest
from django.core import mail

from billing.access.operations import create_staff
from billing.alerts import alert_staff
from common.logs import JsonFormatter
from contracts.models import FollowUp
from deploy.services import HOST, free_port
from tests import factories as f


def test_logs_keep_ids_and_frames_but_nobodys_data(caplog):
    try:
        raise ValueError("髙橋 見本 is not a number")
    except ValueError as error:
        logging.getLogger("billing").exception("Mail %s to %s: %s", 7, "a@example.com", error)
    entry = json.loads(JsonFormatter().format(caplog.records[0]))
    assert (entry["message"], entry["exception"]) == ("Mail 7 to …: ValueError", "ValueError")
    assert "髙橋" not in str(entry)
    assert entry["frames"][0].endswith("test_logs_keep_ids_and_frames_but_nobodys_data")


@pytest.mark.django_db
def test_a_requests_path_stays_out_of_the_logs(client, caplog):
    client.get("/secret-token/")
    (line,) = map(JsonFormatter().format, caplog.records)
    assert (json.loads(line)["status"], "secret" in line) == (404, False)


@pytest.mark.django_db
def test_health_says_when_the_broker_is_away(client, settings):
    assert client.get("/healthz").json() == {"status": "ok", "database": True}
    settings.REDIS_URL = f"redis://{HOST}:{free_port()}/0"
    response = client.get("/healthz")
    assert (response.status_code, response.json()["status"]) == (200, "degraded")


@pytest.mark.django_db
def test_a_failed_task_alerts_managers_once_a_day(settings):
    settings.ALERT_EMAILS = ["operations@example.com"]
    for role in ("clerk", "billing manager"):
        user = create_staff(role[:5], role)
        user.email = f"{user.username}@example.com"
        user.save()
    for _ in range(2):
        alert_staff("billing.tasks.daily", OSError(), f.day("2026-10-13"))
    assert "billing.tasks.daily failed with OSError" in str(FollowUp.objects.get())
    assert [m.to for m in mail.outbox] == [["billi@example.com", "operations@example.com"]]


def test_the_deployment_checks_pass_with_an_https_address(monkeypatch):
    monkeypatch.setenv("SITE_URL", "https://billing.example.jp")
    command = [
        "manage.py",
        "check",
        "--deploy",
        "--fail-level=WARNING",
        "--settings=config.settings",
    ]
    assert subprocess.run([sys.executable, *command]).returncode == 0
