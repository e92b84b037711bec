from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from billing.documents.files import invoice_pdf
from billing.models import Invoice
from common import commands
from common.errors import Refused
from common.output import write_file


class Command(commands.Command):
    help = "Write the PDF of an invoice or a credit note."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", metavar="NUMBER", help="such as 202610-00000001")
        parser.add_argument("--output", type=Path, metavar="FILE", help="default: NUMBER.pdf")

    def handle(self, *args: Any, number: str, output: Path | None, **options: Any) -> None:
        invoice = Invoice.objects.filter(number=number.strip()).first()
        if not invoice:
            raise Refused(_("There is no invoice numbered “%s”.") % number)
        path = Path(output or f"{invoice.number}.pdf")
        write_file(path, invoice_pdf(invoice))
        self.stdout.write(str(path))
