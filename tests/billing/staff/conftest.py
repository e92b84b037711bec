import pytest
from django.core.cache import cache
from django.db import transaction
from django.test import Client
from django.utils import timezone

from billing.access.operations import create_staff
from tests import factories as f


@pytest.fixture(autouse=True)
def _mid_october(db, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: f.moment("2026-10-13 10:00"))
    cache.clear()


@pytest.fixture(autouse=True)
def _tasks_run_at_once(monkeypatch):
    """A test's transaction never commits, so what waits for the commit would never run."""
    monkeypatch.setattr(transaction, "on_commit", lambda work, **options: work())


def signed_in(role):
    client = Client()
    client.force_login(create_staff(role.split()[-1], role))
    return client


@pytest.fixture
def viewer():
    return signed_in("viewer")


@pytest.fixture
def clerk():
    return signed_in("clerk")


@pytest.fixture
def manager():
    return signed_in("billing manager")
