from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from billing.bank.debits.requests import (
    cancel_request,
    preview_request,
    request_debits,
    request_file,
)
from billing.bank.debits.selection import Selection
from billing.bank.management.output import add_output, saving_with_transaction
from billing.bank.models import DebitRequest
from billing.close.management.progress import MOST_LISTED
from common import commands
from common.errors import Refused


class Command(commands.Command):
    help = "Write the direct-debit request (type 91) for a debit date. `load` reads its result."

    def add_arguments(self, parser: ArgumentParser) -> None:
        what = parser.add_mutually_exclusive_group(required=True)
        what.add_argument("date", nargs="?", type=commands.day_argument, help="the debit date")
        what.add_argument("--again", type=int, metavar="N", help="write request N's file again")
        what.add_argument("--cancel", type=int, metavar="N", help="cancel request N")
        parser.add_argument("--reason", default="", help="why it is cancelled")
        add_output(parser)
        commands.add_business_date(parser)

    def handle(self, **options: Any) -> None:
        with saving_with_transaction() as self._save:
            self._handle(**options)

    def _handle(self, *, on: date, dry_run: bool, output: Path | None, **options: Any) -> None:
        self.shown = None if options["verbosity"] > 1 else MOST_LISTED
        if options["date"] and dry_run:
            selection = preview_request(options["date"], on)
            self._list_left_out(selection)
            message = _("Dry run: %(count)s debits of %(yen)s yen would be requested.")
            counts = {"count": f"{len(selection.lines):,}", "yen": f"{selection.total:,}"}
            self.stdout.write(message % counts)
        elif options["date"]:
            self._request(options["date"], on, output)
        elif dry_run:
            raise Refused(_("--dry-run goes with a date."))
        elif options["again"] is not None:
            self._write(_numbered(options["again"]), output)
        else:
            request = _numbered(options["cancel"])
            cancel_request(request, options["reason"])
            self.stdout.write(_("Request %s is cancelled.") % request)

    def _request(self, debit_on: date, on: date, output: Path | None) -> None:
        request, selection = request_debits(debit_on, on)
        self._list_left_out(selection)
        if request:
            self._write(request, output)
            return
        self.stdout.write(_("Nothing is left to debit by %s.") % debit_on)
        for earlier in DebitRequest.objects.filter(
            debit_on=debit_on, state=DebitRequest.State.OPEN
        ):
            message = _("Request %(request)s is open. --again %(number)s writes its file again.")
            self.stdout.write(message % {"request": earlier, "number": earlier.pk})

    def _write(self, request: DebitRequest, output: Path | None) -> None:
        path = output or Path(request.filename)
        self._save(path, request_file(request))
        message = _("Request %(request)s: %(count)s debits of %(yen)s yen, in %(path)s.")
        counts = {"count": f"{request.count:,}", "yen": f"{request.total:,}"}
        self.stdout.write(message % {"request": request, "path": path, **counts})

    def _list_left_out(self, selection: Selection) -> None:
        message = _("%(contract)s, %(debt)s, %(yen)s yen left out: %(reason)s")
        for debt, reason in selection.debts_left_out(self.shown):
            details = {"contract": debt.contract, "debt": debt, "reason": reason.label}
            self.stdout.write(message % {"yen": f"{debt.unpaid:,}", **details})
        if self.shown and (rest := len(selection.left_out) - self.shown) > 0:
            self.stdout.write(_("…and %s more. Add --verbosity 2 to list them all.") % f"{rest:,}")


def _numbered(number: int) -> DebitRequest:
    if not (request := DebitRequest.objects.filter(pk=number).first()):
        raise Refused(_("There is no debit request %s.") % number)
    return request
