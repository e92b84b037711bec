"""Keeping PDFs through Django's storage API, each with its SHA-256."""

import os
import secrets
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from hashlib import sha256
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.utils.translation import gettext as _

from billing.documents.errors import DocumentError
from billing.documents.models import Document, PostBatch, StoredPdf


def save(content: bytes, folder: str, day: date) -> dict[str, str]:
    """Write a new file, and return the fields of a `StoredPdf` that point to it.

    Each attempt has a name of its own, so a rival or a half-written file never replaces one
    that the database knows.
    """
    name = f"{folder}/{day:%Y/%m/%d}/{secrets.token_hex(12)}.pdf"
    try:
        name = default_storage.save(name, ContentFile(content))
        _flush_to_disk(name)
    except Exception as error:  # each storage backend has exceptions of its own
        discard(name)
        raise DocumentError(_("The PDF could not be stored: %s") % error) from error
    return {"file": name, "sha256": sha256(content).hexdigest()}


def read(stored: StoredPdf) -> bytes:
    values = {"name": stored, "file": stored.file}
    try:
        with default_storage.open(stored.file) as file:
            content = file.read()
    except Exception as error:
        message = _("%(name)s: the stored PDF %(file)s cannot be read: %(error)s")
        raise DocumentError(message % (values | {"error": error})) from error
    if sha256(content).hexdigest() != stored.sha256:
        message = _(
            "%(name)s: the stored PDF %(file)s does not match its SHA-256. "
            "Restore it from a backup."
        )
        raise DocumentError(message % values)
    return content


def discard(name: str) -> None:
    """Remove a file that nothing points to. Failing only leaves it lying there."""
    with suppress(Exception):
        default_storage.delete(name)


def verify_stored_pdfs() -> Iterator[str]:
    """A message for each stored PDF that is missing or altered."""
    for model in (Document, PostBatch):
        for stored in model.objects.exclude(sha256="").order_by("pk").iterator():
            try:
                read(stored)
            except DocumentError as error:
                yield str(error)


def _flush_to_disk(name: str) -> None:
    """The hash can never be changed, so the file must outlive a power cut before it is recorded."""
    if isinstance(default_storage, FileSystemStorage):
        with Path(default_storage.path(name)).open("rb") as file:
            os.fsync(file.fileno())
