from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from billing.documents import storage
from billing.documents.management.output import refuse_if_any
from billing.documents.models import PostBatch
from billing.documents.post import Post, make_post
from common import commands
from common.errors import Refused
from common.output import write_file


class Command(commands.Command):
    help = "Merge the paper invoices and letters that wait into one PDF for the day's post."

    def add_arguments(self, parser: ArgumentParser) -> None:
        commands.add_business_date(parser, dry_run=False)
        parser.add_argument(
            "--output", type=Path, default=Path(), help="a file or a folder (default: this one)"
        )
        parser.add_argument("--reprint", type=int, metavar="N", help="write post no. N again")

    def handle(self, *args: Any, on: date, output: Path, reprint: int | None, **kw: Any) -> None:
        output = Path(output)
        if not output.parent.is_dir():
            raise Refused(_("There is no folder %s.") % output.parent)
        post = make_post(on) if reprint is None else Post([_earlier(reprint)])
        for at, batch in enumerate(post.batches):
            path = output / batch.filename if output.is_dir() else _numbered(output, at)
            summary = _("%(post)s: %(letters)s letters, %(pages)s pages, to %(path)s")
            figures = {"letters": f"{batch.letters:,}", "pages": f"{batch.pages:,}"}
            # Said first, so that the number to reprint is known if the file cannot be written.
            self.stdout.write(summary % {"post": batch, "path": path, **figures})
            write_file(path, storage.read(batch))
        refuse_if_any(post.failures)
        if not post.batches:
            self.stdout.write(_("Nothing waits to be posted."))


def _earlier(number: int) -> PostBatch:
    if batch := PostBatch.objects.filter(pk=number).first():
        return batch
    raise Refused(_("There is no post numbered %s.") % number)


def _numbered(path: Path, at: int) -> Path:
    return path.with_stem(f"{path.stem}-{at + 1}") if at else path
