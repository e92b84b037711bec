import os
from argparse import ArgumentParser
from pathlib import Path

from django.utils.translation import gettext as _

from common.errors import Refused


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="default: a dated name in this folder"
    )


def save(path: Path, content: bytes) -> None:
    """For its owner's eyes only, and never over another file, which may not have been sent yet."""
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(content)
    except FileExistsError:
        if not (path.is_file() and path.read_bytes() == content):
            raise Refused(_("%s already exists. Give another name.") % path) from None
    except OSError as error:
        message = _("%(path)s cannot be written: %(cause)s")
        raise Refused(message % {"path": path, "cause": error.strerror}) from error
