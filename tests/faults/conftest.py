import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest
import redis
from celery import Celery
from django.core.management import call_command
from django.db import connection

from billing.models import Invoice
from deploy.services import free_port, redis_server, wait_until
from tests import factories as f

CLOSE = ("close", "2026-10", "--on", "2026-10-13")

on_postgresql = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="runs under `make test-services`"
)


class Cluster:
    """Real processes on the test database, and a Redis of their own."""

    def __init__(self, home, cleanup):
        self.home, self._cleanup = home, cleanup
        name = connection.settings_dict["NAME"]
        server = os.environ.get("DATABASE_URL", "").rpartition("/")[0]
        self.env = os.environ | {
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "DATA_DIR": str(home),
            "DATABASE_URL": f"sqlite:///{name}"
            if connection.vendor == "sqlite"
            else f"{server}/{name}",
            "REDIS_URL": "",
            "LANGUAGE_CODE": "en",
        }
        self._redis_port, self._redis = free_port(), cleanup.enter_context(ExitStack())

    def start_redis(self):
        self.env["REDIS_URL"] = self._redis.enter_context(redis_server(self._redis_port))
        self.redis = redis.Redis.from_url(self.env["REDIS_URL"])

    def stop_redis(self):
        self._redis.close()

    def start(self, *words, faults="", **env):
        process = subprocess.Popen(
            [sys.executable, "-m", "tests.faults.process", *map(str, words)],
            env=self.env | env | {"FAULTS": faults},
            start_new_session=True,
        )
        self._cleanup.callback(self.kill, process)
        return process

    def run(self, *words, **options):
        return self.start(*words, **options).wait(120)

    def worker(self, faults="", concurrency=1, queues=None, **env):
        words = ["celery", "--quiet", "worker", f"--concurrency={concurrency}"]
        words += [
            "--without-mingle",
            "--without-gossip",
            *([f"--queues={queues}"] if queues else []),
        ]
        return self.start(*words, faults=faults, **env)

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def send(self, task, queue="default", **kwargs):
        """As beat, or the web, would."""
        with (
            Celery(set_as_current=False) as app,
            app.connection_for_write(self.env["REDIS_URL"]) as broker,
        ):
            app.send_task(task, kwargs=kwargs, queue=queue, connection=broker, ignore_result=True)

    def sweep(self):
        self.send("billing.close.tasks.resume_stalled_runs")

    def await_paused(self, processes=1):
        wait_until(lambda: len(list(self.home.glob("paused-*"))) >= processes, "a pause")

    def await_file(self, name):
        wait_until((self.home / name).exists, name)

    def await_blocked(self):
        """Until some process waits for a database lock."""

        def blocked():
            with connection.cursor() as cursor:
                cursor.execute(
                    "SELECT 1 FROM pg_stat_activity "
                    "WHERE datname = current_database() AND wait_event_type = 'Lock'"
                )
                return cursor.fetchone()

        wait_until(blocked, "a process to wait for a lock")

    def resume(self):
        (self.home / "resume").touch()


@pytest.fixture
def cluster(transactional_db, tmp_path):
    with ExitStack() as cleanup:
        yield Cluster(tmp_path, cleanup)


@pytest.fixture
def book(cluster):
    return f.ready(6)


@pytest.fixture
def without_unique_index(cluster):
    (index,) = (c for c in Invoice._meta.constraints if c.name == "one_live_bill_a_month")
    with connection.schema_editor() as editor:
        editor.remove_constraint(Invoice, index)
    yield
    call_command("flush", interactive=False)
    with connection.schema_editor() as editor:
        editor.add_constraint(Invoice, index)


def assert_billed_once(contracts):
    """One invoice a contract, no gap in the numbers, and books that agree with them."""
    bills = Invoice.objects.live_bills()
    assert sorted(bills.values_list("contract", flat=True)) == [c.pk for c in contracts]
    serials = list(Invoice.objects.order_by("pk").values_list("pk", flat=True))
    assert serials == list(range(1, len(serials) + 1))
    f.command("verify")
