import io
import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

from django.utils.translation import gettext as _

from billing.imports.exporting import CONTENT_TYPES, write_export
from common import commands
from common.errors import Refused
from common.exports import Selection, all_exports
from common.output import output_file
from contracts.models import Customer

Write = Callable[[BinaryIO], None]


class Command(commands.Command):
    help = "Print a table, or write it to a file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=sorted(all_exports()))
        parser.add_argument(
            "--format", choices=list(CONTENT_TYPES), help="default: as --output ends, else json"
        )
        parser.add_argument("--output", type=Path, metavar="FILE")
        parser.add_argument("--month", type=commands.month_argument, help="such as 2026-10")
        parser.add_argument("--customer", default="", metavar="CODE")
        parser.add_argument(
            "--labels", action="store_true", help="head columns in words, not by field name"
        )
        commands.add_business_date(parser, dry_run=False)

    def handle(self, *, what: str, on: date, customer: str, **options: Any) -> None:
        path = options["output"] and Path(options["output"])
        ending = path.suffix[1:].lower() if path else ""
        format = options["format"] or (ending if ending in CONTENT_TYPES else "json")
        if customer and not Customer.objects.filter(code=customer).exists():
            raise Refused(_("There is no customer %s.") % customer)

        def write(output: BinaryIO) -> None:
            selection = Selection(on, options["month"], customer)
            write_export(all_exports()[what], selection, format, output, labels=options["labels"])

        if path:
            with output_file(path) as file:
                write(file)
        elif format == "xlsx" and (self.stdout.isatty() or not hasattr(self.stdout, "buffer")):
            raise Refused(_("A workbook cannot be printed. Add --output FILE."))
        else:
            self._print(write)

    def _print(self, write: Write) -> None:
        if not hasattr(self.stdout, "buffer"):  # called from Python, with a text stream
            write(held := io.BytesIO())
            self.stdout.write(held.getvalue().decode(), ending="")
            return
        try:
            write(self.stdout.buffer)
            self.stdout.buffer.flush()
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
