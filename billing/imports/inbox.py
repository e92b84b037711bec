"""A folder that other systems drop files into."""

import logging
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

from django.utils import timezone

from billing.imports.models import Import
from billing.imports.operations import load_files
from common import audit
from formats.source import files_under

logger = logging.getLogger(__name__)

INBOX = "inbox"  # who brought its files
SETTLED_AFTER = timedelta(minutes=1)  # a younger file may still be being written
_UNFINISHED = (".part", ".tmp", ".filepart", ".crdownload")


def load_inbox(folder: Path, now: datetime) -> list[Import]:
    """Load the folder's files, and move each into `loaded/` or `failed/`.

    A file that waits on a failed one stays for the next run. So does one whose run was killed.
    """
    folder.mkdir(parents=True, exist_ok=True)
    today, records = timezone.localdate(now), []
    # Another scheduler may move a file away at any moment; it then loads the rest too.
    with audit.acting_as(INBOX), suppress(FileNotFoundError):
        ready = {path: _stamp(path) for path in files_under(folder) if _is_ready(path, now)}
        for path, record in load_files(ready, today):
            if record:
                outcome = "failed" if record.state == Import.State.FAILED else "loaded"
                if _stamp(path) == ready[path]:  # else its name is now another file's
                    _move(path, folder / outcome / today.isoformat())
                records.append(record)
    return records


def _is_ready(path: Path, now: datetime) -> bool:
    if path.is_symlink() or path.suffix.lower() in _UNFINISHED:
        return False
    try:
        path.open("rb").close()
    except PermissionError:
        logger.warning("The inbox's %s cannot be read", path.name)
        return False
    return path.stat().st_mtime <= (now - SETTLED_AFTER).timestamp()


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _move(path: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    names = (f"{path.stem} ({n}){path.suffix}" if n > 1 else path.name for n in count(1))
    path.rename(next(folder / name for name in names if not (folder / name).exists()))
