import re
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.close.management.progress import see_through
from billing.close.models import Preview
from billing.close.operations import start_simulation
from billing.close.simulation import Scenario, prospect, quote
from billing.imports.exporting import CONTENT_TYPES, write_export
from billing.rating import Bill
from common import commands
from common.errors import Refused
from common.exports import Export, Selection
from common.output import output_file
from contracts.importers.plans import read_plans
from contracts.models import Contract, SupplyPoint
from contracts.pricelist import Row
from formats.months import iso_month
from formats.source import Source

MOST_SHOWN = 10


def size_argument(text: str) -> tuple[Decimal | None, str]:
    if text == "measured":
        return None, "kW"
    if not (match := re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?(A|kVA|kW)", text)):
        raise ArgumentTypeError(_("Write the size as 40A, 8kVA, 600kW or measured."))
    return Decimal(match[1]), match[2]


class Command(commands.Command):
    help = "Rate stored usage under another plan or a proposed price list, issuing nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first_month", type=commands.month_argument)
        parser.add_argument("last_month", type=commands.month_argument, nargs="?")
        parser.add_argument("--plan", default="", help="rate under this plan")
        parser.add_argument("--prices", type=Path, help="a plans file of proposed prices")
        whom = parser.add_mutually_exclusive_group()
        whom.add_argument("--contract", help="quote for this contract, month by month")
        whom.add_argument("--supply-point", help="quote for a prospect, with --plan and --size")
        whom.add_argument("--output", type=Path, help="write the whole book's effect here")
        parser.add_argument("--size", type=size_argument, help="such as 40A, or measured")
        parser.add_argument("--reading-day", type=int, default=1, help="a prospect's (default: 1)")

    def handle(self, *, first_month: date, last_month: date | None, **options: Any) -> None:
        prices = _proposed(options["prices"]) if options["prices"] else {}
        scenario = Scenario(first_month, last_month or first_month, options["plan"], prices)
        if code := options["contract"]:
            if not (contract := Contract.objects.filter(code=code).first()):
                raise Refused(_("There is no contract “%s”.") % code)
            self._quote(contract, scenario)
        elif number := options["supply_point"]:
            if not (options["plan"] and options["size"]):
                raise Refused(_("A prospect's quotation needs --plan and --size."))
            if not (point := SupplyPoint.objects.filter(number=number.replace("-", "")).first()):
                raise Refused(_("There is no supply point “%s”. Add it first.") % number)
            size, unit = options["size"]
            self._quote(prospect(point, scenario, size, unit, options["reading_day"]), scenario)
        else:
            self._whole_book(scenario, options["output"])

    def _quote(self, contract: Contract, scenario: Scenario) -> None:
        as_it_is = Scenario(scenario.first_month, scenario.last_month)
        current = dict(quote(contract, as_it_is)) if contract.pk else {}
        total = 0
        for month, bill in quote(contract, scenario):
            if not isinstance(bill, Bill):
                self.stdout.write(f"{iso_month(month)}  {' '.join(map(str, bill))}")
                continue
            before = f"{was.total:>12,} →" if isinstance(was := current.get(month), Bill) else ""
            self.stdout.write(f"{iso_month(month)} {bill.kwh:>10,} kWh {before}{bill.total:>12,}")
            total += bill.total
        self.stdout.write(_("Total: %s yen") % f"{total:,}")

    def _whole_book(self, scenario: Scenario, output: Path | None) -> None:
        if output and output.suffix[1:] not in CONTENT_TYPES:
            raise Refused(_("Name a file that ends in .csv, .xlsx or .json."))
        run = start_simulation(scenario, timezone.localdate())
        progress = see_through(run)
        rows = run.previews.select_related("contract").annotate(
            more=F("total") - F("compared_total")
        )
        ranked = rows.order_by(F("more").desc(nulls_last=True), "pk")
        for row in ranked.filter(more__gt=0)[:MOST_SHOWN]:
            self.stdout.write(
                f"{row.contract}: {row.compared_total:,} → {row.total:,} ({row.more:+,})"
            )
        for row in rows.exclude(gaps=[]).order_by("pk")[:MOST_SHOWN]:
            self.stdout.write(f"{row.contract}: {' '.join(row.reasons)}")
        message = _(
            "%(rated)s contracts would pay %(yen)s yen in all. %(left)s could not be rated."
        )
        counts = {"rated": f"{progress.issued:,}", "left": f"{progress.held:,}"}
        self.stdout.write(message % {**counts, "yen": f"{progress.yen:+,}"})
        if output:
            with output_file(output) as file:
                write_export(_effect(ranked), Selection(run.on), output.suffix[1:], file)


def _proposed(path: Path) -> dict[str, list[Row]]:
    """Each plan's latest list in the file."""
    lists = sorted(read_plans(Source(path, path.name)), key=lambda prices: prices.valid_from)
    return {prices.plan: prices.rows for prices in lists}


def _effect(previews: QuerySet[Preview]) -> Export:
    names = ("contract", "kwh", "current", "proposed", "difference", "left_out")

    def rows(selection: Selection) -> Iterable[dict[str, Any]]:
        for p in previews.iterator():
            more = None if p.total is None else p.total - (p.compared_total or 0)
            values = (p.contract.code, p.kwh, p.compared_total, p.total, more, " ".join(p.reasons))
            yield dict(zip(names, values, strict=True))

    return Export("effect", "", {name: name for name in names}, rows, "close.view_preview")
