from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from billing.close.comparison import compare
from billing.close.management.progress import MOST_LISTED, see_through
from billing.close.models import Correction
from billing.close.operations import start_rebill
from common import commands
from formats.months import iso_month


class Command(commands.Command):
    help = "Correct every issued bill whose inputs have changed its result."

    def add_arguments(self, parser: ArgumentParser) -> None:
        commands.add_business_date(parser)

    def handle(self, *, on: date, dry_run: bool, **options: Any) -> None:
        progress = see_through(start_rebill(on, dry_run=dry_run))

        left = Correction.objects.exclude(state=Correction.State.UNCHECKED)
        shown = None if options["verbosity"] > 1 else MOST_LISTED
        for correction in left.select_related("invoice__contract").order_by("pk")[:shown]:
            self._describe(correction)
        if shown and (rest := left.count() - shown) > 0:
            self.stdout.write(_("…and %s more. Add --verbosity 2 to list them all.") % f"{rest:,}")

        summary = (
            _(
                "Dry run: %(issued)s bills would be corrected, by %(yen)s yen. "
                "%(held)s cannot be recalculated."
            )
            if dry_run
            else _("%(issued)s bills corrected, by %(yen)s yen. %(held)s cannot be recalculated.")
        )
        counts = {"issued": f"{progress.issued:,}", "held": f"{progress.held:,}"}
        self.stdout.write(summary % {**counts, "yen": f"{progress.yen:+,}"})

    def _describe(self, correction: Correction) -> None:
        invoice = correction.invoice
        heading = f"{invoice} {invoice.contract} {iso_month(invoice.month)}"
        if correction.total is None:
            self.stdout.write(f"{heading}: {' '.join(correction.reasons)}")
            return
        self.stdout.write(f"{heading}: {invoice.total:,} → {correction.total:,}")
        for pair in compare(invoice.lines, correction.lines):
            if pair.difference:
                self.stdout.write(f"    {pair.label}: {pair.old_amount:,} → {pair.new_amount:,}")
