from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from billing.receivables.verification import BOOKS, CHECKS
from common import commands
from common.errors import Refused


class Command(commands.Command):
    help = "Prove that the ledger, invoices, payments, deposits and stored PDFs all agree."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--skip-pdfs", action="store_true", help="do not read the stored PDFs")

    def handle(self, *, skip_pdfs: bool, **options: Any) -> None:
        faults = 0
        for check, claim in (BOOKS if skip_pdfs else CHECKS).items():
            before = faults
            for fault in check():
                faults += 1
                self.stderr.write(fault)
            self.stdout.write(f"{'OK' if faults == before else 'NG'}  {claim}")
        if faults:
            raise Refused(_("Faults found: %s") % f"{faults:,}")
