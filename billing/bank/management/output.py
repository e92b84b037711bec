from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refused
from common.output import output_file

Save = Callable[[Path, bytes], None]


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="default: a dated name in this folder"
    )


@contextmanager
def saving_with_transaction() -> Iterator[Save]:
    """What is saved appears only after the commit, and what cannot be written undoes it.

    A file for the bank that we have no record of would move the same money twice.
    """
    with ExitStack() as files, transaction.atomic():

        def save(path: Path, content: bytes) -> None:
            if not path.exists():
                file = files.enter_context(output_file(path, private=True))
                file.write(content)
                file.flush()
            elif not (path.is_file() and path.read_bytes() == content):  # it may be unsent yet
                raise Refused(_("%s already exists. Give another name.") % path)

        yield save
