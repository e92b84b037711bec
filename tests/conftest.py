import pytest
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _fresh_language_and_files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    with translation.override("en"):
        yield


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup):
    """Lets transactional tests empty the tables that the database otherwise guards."""
    operations = type(connection.ops)
    flush = operations.execute_sql_flush

    def flush_unguarded(self, statements):
        with self.connection.cursor() as cursor:
            if self.connection.vendor == "sqlite":
                cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
                guards = [(f'DROP TRIGGER "{name}"', sql) for name, sql in cursor.fetchall()]
            else:
                cursor.execute(
                    "SELECT tgrelid::regclass, tgname FROM pg_trigger WHERE tgname ~ '_truncate$'"
                )
                guards = [
                    tuple(
                        f"ALTER TABLE {table} {verb} TRIGGER {name}"
                        for verb in ("DISABLE", "ENABLE")
                    )
                    for table, name in cursor.fetchall()
                ]
        flush(self, [off for off, _ in guards] + statements + [on for _, on in guards])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(operations, "execute_sql_flush", flush_unguarded)
        yield
