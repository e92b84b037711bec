import pytest
from django.db import transaction
from django.test import override_settings
from django.utils import translation

from tests.security.world import build


@pytest.fixture(scope="module")
def _built(django_db_setup, django_db_blocker, tmp_path_factory):
    """Built once for a module, in a transaction that its tests' own are nested in."""
    files = tmp_path_factory.mktemp("files")
    with django_db_blocker.unblock(), transaction.atomic():
        with override_settings(MEDIA_ROOT=files), translation.override("en"):
            world = build(files)
        yield world, files
        transaction.set_rollback(True)


@pytest.fixture
def world(_built, db, settings):
    built, settings.MEDIA_ROOT = _built
    return built
