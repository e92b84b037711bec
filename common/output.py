"""The files that commands write."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from django.utils.translation import gettext as _

from common.errors import Refused


@contextmanager
def output_file(path: Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """The file appears when the block ends. A failure leaves an earlier one as it was."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        draft.touch(0o600 if private else 0o666)
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        message = _("%(path)s cannot be written: %(cause)s")
        raise Refused(message % {"path": path, "cause": error.strerror}) from error


def write_file(path: Path, content: bytes) -> None:
    with output_file(path) as file:
        file.write(content)
