from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from billing.routine import run_daily
from common import commands


class Command(commands.Command):
    help = "Do the day's reminders, notices, renewals and expiries."

    def add_arguments(self, parser: ArgumentParser) -> None:
        commands.add_business_date(parser)

    def handle(self, *, on: date, dry_run: bool, **options: Any) -> None:
        done = {label: n for label, n in run_daily(on, dry_run=dry_run).items() if n}
        for label, count in done.items():
            self.stdout.write(f"{label}: {count:,}")
        if not done:
            self.stdout.write(_("Nothing is due on %s.") % on)
        elif dry_run:
            self.stdout.write(_("This was a dry run: nothing was changed."))
