"""Keeping a form's files between its preview and its confirmation."""

from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.utils import timezone
from django.utils.datastructures import MultiValueDict

FOLDER = "unconfirmed"
KEPT_FOR = timedelta(days=1)

Files = MultiValueDict[str, UploadedFile]


def keep(token: UUID, files: Files) -> list[str]:
    """Store the files. Returns a `field/name` for each, to be handed back to `fetch`."""
    uploads = [(field, file) for field, each in files.lists() for file in each]
    if uploads:
        _sweep()
    for index, (_, file) in enumerate(uploads):
        default_storage.save(_path(token, index), file)
    return [f"{field}/{file.name}" for field, file in uploads]


def fetch(token: UUID, names: list[str]) -> Files:
    files = Files()
    for index, entry in enumerate(names):
        field, _, name = entry.partition("/")
        with suppress(FileNotFoundError), default_storage.open(_path(token, index)) as stored:
            files.appendlist(field, SimpleUploadedFile(name, stored.read()))
    return files


def discard(token: UUID, names: list[str]) -> None:
    for index in range(len(names)):
        default_storage.delete(_path(token, index))


def _path(token: UUID, index: int) -> str:
    return f"{FOLDER}/{token}-{index}"


def _sweep() -> None:
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(FOLDER)[1]:
            if default_storage.get_modified_time(f"{FOLDER}/{name}") < timezone.now() - KEPT_FOR:
                default_storage.delete(f"{FOLDER}/{name}")
