"""Named locks that last until the transaction ends.

On SQLite every transaction already holds the one write lock, so these do nothing there.
"""

from zlib import crc32

from django.db import connection
from django.db.transaction import TransactionManagementError


def lock(name: str, *, shared: bool = False) -> None:
    """Wait for the lock. Any number may hold it `shared`, unless one holds it alone."""
    if not connection.in_atomic_block:
        raise TransactionManagementError("A lock needs a transaction.")
    if connection.vendor == "postgresql":
        function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [crc32(name.encode())])
