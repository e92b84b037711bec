from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from billing.bank import refunds
from billing.bank.management.output import add_output, saving_with_transaction
from billing.bank.models import RefundFile
from common import commands
from common.errors import Refused


class Command(commands.Command):
    help = "Write the transfer request (type 21) that pays out the approved refunds."

    def add_arguments(self, parser: ArgumentParser) -> None:
        what = parser.add_mutually_exclusive_group(required=True)
        what.add_argument("date", nargs="?", type=commands.day_argument, help="the transfer date")
        what.add_argument("--again", type=int, metavar="N", help="write file N again")
        what.add_argument("--paid", type=int, metavar="N", help="the bank has paid file N")
        what.add_argument("--cancel", type=int, metavar="N", help="cancel file N")
        parser.add_argument("--reason", default="", help="why it is cancelled")
        add_output(parser)
        commands.add_business_date(parser)

    def handle(self, **options: Any) -> None:
        with saving_with_transaction() as self._save:
            self._handle(**options)

    def _handle(self, *, on: date, dry_run: bool, output: Path | None, **options: Any) -> None:
        if options["date"] and dry_run:
            payouts = refunds.preview_payouts(options["date"], on)
            self._list_left_out(payouts)
            message = _("Dry run: %(count)s refunds of %(yen)s yen would be sent.")
            counts = {"count": f"{len(payouts.ready):,}", "yen": f"{payouts.total:,}"}
            self.stdout.write(message % counts)
        elif options["date"]:
            self._send(options["date"], on, output)
        elif dry_run:
            raise Refused(_("--dry-run goes with a date."))
        elif options["again"] is not None:
            self._write(_numbered(options["again"]), output)
        elif options["paid"] is not None:
            refunds.confirm_paid(_numbered(options["paid"]), on)
            self.stdout.write(_("The refunds are recorded as paid."))
        else:
            refunds.cancel_file(_numbered(options["cancel"]), options["reason"])
            self.stdout.write(_("The file is cancelled. Its refunds await another."))

    def _send(self, pay_on: date, on: date, output: Path | None) -> None:
        file, payouts = refunds.send_refunds(pay_on, on)
        self._list_left_out(payouts)
        if file:
            self._write(file, output)
        else:
            self.stdout.write(_("No refund is ready to be sent."))

    def _write(self, file: RefundFile, output: Path | None) -> None:
        path = output or Path(file.filename)
        self._save(path, refunds.refund_file(file))
        message = _("Refund file %(file)s: %(count)s refunds of %(yen)s yen, in %(path)s.")
        counts = {"count": f"{file.count:,}", "yen": f"{file.total:,}"}
        self.stdout.write(message % {"file": file, "path": path, **counts})

    def _list_left_out(self, payouts: refunds.Payouts) -> None:
        message = _("%(refund)s is left out: %(customer)s needs an account for refunds.")
        for refund in payouts.without_account:
            self.stdout.write(message % {"refund": refund, "customer": refund.customer})


def _numbered(number: int) -> RefundFile:
    if not (file := RefundFile.objects.filter(pk=number).first()):
        raise Refused(_("There is no refund file %s.") % number)
    return file
