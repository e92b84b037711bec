from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from billing.close.management.progress import MOST_LISTED, see_through
from billing.close.models import Hold
from billing.close.operations import start_close
from common import commands
from formats.months import iso_month


class Command(commands.Command):
    help = "Issue a month's bills whose last day is past, and hold those that lack something."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=commands.month_argument, help="such as 2026-10")
        commands.add_business_date(parser)
        parser.add_argument(
            "--hold-flagged", action="store_true", help="hold what the checks flag, for release"
        )

    def handle(
        self, *, month: date, on: date, dry_run: bool, hold_flagged: bool, **options: Any
    ) -> None:
        run = start_close(month, on, dry_run=dry_run, hold_flagged=hold_flagged)
        progress = see_through(run)

        noted = (
            run.previews.filter(Q(total=None) | Q(flagged=True))
            if dry_run
            else Hold.objects.filter(month=month)
        )
        shown = None if options["verbosity"] > 1 else MOST_LISTED
        for row in noted.select_related("contract").order_by("contract__code")[:shown]:
            state = _("held") if row.gaps or hold_flagged else _("flagged")
            self.stdout.write(f"{row.contract} [{state}] {' '.join(row.reasons)}")
        if shown and (rest := noted.count() - shown) > 0:
            self.stdout.write(_("…and %s more. Add --verbosity 2 to list them all.") % f"{rest:,}")

        summary = (
            _(
                "%(month)s, dry run: %(issued)s bills of %(yen)s yen would be issued, "
                "%(held)s held, %(flagged)s flagged."
            )
            if dry_run
            else _("%(month)s: %(issued)s bills of %(yen)s yen issued, %(held)s held.")
        )
        counts = {
            name: f"{getattr(progress, name):,}" for name in ("issued", "yen", "held", "flagged")
        }
        self.stdout.write(summary % {"month": iso_month(month), **counts})
