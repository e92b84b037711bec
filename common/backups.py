"""A backup is a folder: the database's dump, the stored files and the secret key."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils.translation import gettext as _

from common.errors import Refused

_DUMPS = {"sqlite": "database.sqlite3", "postgresql": "database.pgdump"}
_FILES, _SECRET = "files", "secret_key"


def back_up(folder: Path) -> None:
    """Safe while the product runs: files are written before their rows, and never removed."""
    if folder.exists():
        raise Refused(_("%s already exists. Name a new folder.") % folder)
    partial = folder.with_name(f"{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(mode=0o700, parents=True)
    dump = partial / _DUMPS[connection.vendor]
    if connection.vendor == "sqlite":
        connection.ensure_connection()
        with closing(sqlite3.connect(dump)) as copy:
            connection.connection.backup(copy)
    else:
        _postgres("pg_dump", "--format=custom", f"--file={dump}")
    if Path(settings.MEDIA_ROOT).is_dir():
        shutil.copytree(settings.MEDIA_ROOT, partial / _FILES)
    (partial / _SECRET).write_text(settings.SECRET_KEY)
    partial.rename(folder)


def restore(folder: Path) -> None:
    dump = folder / _DUMPS[connection.vendor]
    if not dump.is_file():
        raise Refused(_("%s is not a backup of this kind of database.") % folder)
    if connection.introspection.table_names():
        raise Refused(_("The database is not empty. Restore into a new one, before migrate."))
    if (folder / _FILES).is_dir():
        shutil.copytree(folder / _FILES, settings.MEDIA_ROOT, dirs_exist_ok=True)
    (settings.DATA_DIR / _SECRET).write_text((folder / _SECRET).read_text())
    if connection.vendor == "sqlite":
        with closing(sqlite3.connect(dump)) as copy:
            copy.backup(connection.connection)
    else:
        _postgres("pg_restore", "--no-owner", "--single-transaction", str(dump))


def _postgres(program: str, *arguments: str) -> None:
    database = connection.settings_dict
    names = {"PGHOST": "HOST", "PGPORT": "PORT", "PGUSER": "USER", "PGPASSWORD": "PASSWORD"}
    env = {variable: str(database[key]) for variable, key in names.items() if database[key]}
    command = [program, f"--dbname={database['NAME']}", *arguments]
    try:
        subprocess.run(command, env=os.environ | env, check=True, capture_output=True, text=True)
    except FileNotFoundError:
        raise Refused(_("%s was not found. Install PostgreSQL's client.") % program) from None
    except subprocess.CalledProcessError as error:
        raise Refused(error.stderr.strip()) from error
