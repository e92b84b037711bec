"""What the design assumes of Celery's Redis transport, as its documentation states it."""

import queue
import time

import pytest
from django.conf import settings
from kombu import Connection

from config.celery import app
from tests.faults.conftest import on_postgresql


@on_postgresql
def test_an_unacknowledged_message_returns_only_after_the_visibility_timeout(cluster):
    cluster.start_redis()

    def another_worker_gets_it(visibility_timeout):
        options = {"visibility_timeout": visibility_timeout}
        with Connection(cluster.env["REDIS_URL"], transport_options=options) as other:
            cluster.redis.delete("unacked_mutex")
            other.default_channel.qos.restore_visible()
            try:
                return other.SimpleQueue("close").get_nowait().payload == "wake up"
            except queue.Empty:
                return False

    with Connection(cluster.env["REDIS_URL"]) as worker:
        inbox = worker.SimpleQueue("close")
        inbox.put("wake up")
        inbox.get_nowait()
        assert not another_worker_gets_it(
            settings.CELERY_BROKER_TRANSPORT_OPTIONS["visibility_timeout"]
        )
        time.sleep(1.1)
        assert another_worker_gets_it(1)


@pytest.fixture
def tasks():
    app.loader.import_default_modules()
    return {name: task for name, task in app.tasks.items() if name.startswith("billing.")}


def test_no_task_is_acknowledged_late_so_none_is_redelivered_for_being_slow(tasks):
    assert {task.acks_late for task in tasks.values()} == {False}


def test_every_scheduled_or_routed_task_exists(tasks):
    assert {entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values()} <= set(tasks)
    for pattern in settings.CELERY_TASK_ROUTES:
        assert any(name.startswith(pattern.rstrip("*")) for name in tasks), pattern
