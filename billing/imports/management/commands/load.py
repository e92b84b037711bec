from argparse import ArgumentParser, ArgumentTypeError
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.imports.models import Import
from billing.imports.operations import load_files
from common import commands
from common.errors import Refused
from common.importing import Options, Report
from formats import values
from formats.faults import BadValue
from formats.options import TIMES, UNITS
from formats.source import files_under

MOST_LISTED = 50


def _supply_point(text: str) -> str:
    try:
        return values.supply_point(text)
    except BadValue as error:
        raise ArgumentTypeError(str(error)) from None


class Command(commands.Command):
    help = "Load files, or a folder's files in dependency order. Each goes in whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        commands.add_business_date(parser)
        readings = parser.add_argument_group("for readings whose file does not say")
        readings.add_argument("--supply-point", type=_supply_point, metavar="NUMBER")
        readings.add_argument(
            "--unit",
            choices=UNITS,
            type=lambda text: next((unit for unit in UNITS if unit.lower() == text.lower()), text),
            help="kW is the half hour's average, twice its kWh",
        )
        readings.add_argument("--times", choices=TIMES, help="which end of a half hour they name")

    def handle(self, *, paths: list[Path], on: date, dry_run: bool, **options: Any) -> None:
        given = Options(*(options[name] or "" for name in ("supply_point", "unit", "times")))
        self._detailed = dry_run or options["verbosity"] > 1
        self._shown = None if options["verbosity"] > 1 else MOST_LISTED
        faults = []
        with transaction.atomic() if dry_run else nullcontext():
            for path, record in load_files(_files(paths), on, given, keep_originals=not dry_run):
                if record is None:
                    faults.append(f"{path}: " + _("Left until the faults above are mended."))
                elif record.state == Import.State.FAILED:
                    faults += self._faults(path, record)
                elif options["verbosity"]:
                    for report in record.reports:
                        self._tell(path, report)
            if dry_run:
                transaction.set_rollback(True)
                self.stdout.write(_("Dry run: nothing was stored."))
        if faults:
            raise Refused("\n".join(faults))

    def _tell(self, path: Path, report: Report) -> None:
        summary = f"{report.title} ({report.summary})" if report.counts else report.title
        self.stdout.write(f"{_place(path, report.place)}: {summary}")
        if self._detailed:
            for aspect, reading in report.facts:
                self.stdout.write(f"  {aspect}: {reading}")
            for record, what, old, new in report.changes[: self._shown]:
                self.stdout.write(f"  {record}, {what}: {old or '—'} → {new or '—'}")
        for warning in report.warnings[: self._shown]:
            self.stdout.write(f"  ! {warning}")

    def _faults(self, path: Path, record: Import) -> list[str]:
        faults = record.faults
        lines = [f"{_place(path, place)}: {fault}" for place, fault in faults[: self._shown]]
        if rest := len(faults) - len(lines):
            lines.append(_("…and %s more. Add --verbosity 2 to list them all.") % f"{rest:,}")
        ways = {
            "supply_point": "--supply-point NUMBER",
            "unit": f"--unit {'|'.join(UNITS)}",
            "times": f"--times {'|'.join(TIMES)}",
        }
        if record.questions:
            lines.append(_("Load it again with: %s") % " ".join(ways[q] for q in record.questions))
        return [*lines, f"{path}: " + _("Nothing of this file was stored.")]


def _place(path: Path, within: str) -> str:
    return f"{path} › {within}" if within else str(path)


def _files(paths: list[Path]) -> list[Path]:
    files = []
    for path in map(Path, paths):
        try:
            found = files_under(path) if path.is_dir() else [path]
            for file in found:
                if file.exists() and not file.is_file():
                    raise Refused(_("%s is not an ordinary file. Save it as one first.") % file)
                file.open("rb").close()
        except OSError as error:
            message = _("%(path)s cannot be read: %(cause)s.")
            raise Refused(message % {"path": error.filename, "cause": error.strerror}) from error
        if not found:
            raise Refused(_("There are no files in %s.") % path)
        files += found
    return files
