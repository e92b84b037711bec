"""Telling what a file holds, from its content alone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from django.utils.translation import gettext as _

from common.errors import Refused
from common.importing import FileImporter, Importer, Report, SheetImporter, all_importers
from common.importing.report import MOST_FAULTS
from formats.faults import Fault, Unreadable
from formats.source import Source, unpack
from formats.tables import Sheet, sheets_of


@dataclass
class Part:
    """A file, or one sheet of it, and the importer that takes it."""

    importer: type[Importer]
    source: Source
    sheet: Sheet | None
    report: Report
    sheets_beside: Sequence[Sheet] = ()  # all of the file's, its own among them

    @property
    def edition(self) -> str:
        return self.importer.edition(self.source) if issubclass(self.importer, FileImporter) else ""


@dataclass
class Contents:
    parts: list[Part] = field(default_factory=list)  # in the order of loading
    refusals: list[Report] = field(default_factory=list)  # for what could not be recognised

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(part.importer.kind for part in self.parts))


@contextmanager
def contents_of(source: Source) -> Iterator[Contents]:
    contents = Contents()
    with TemporaryDirectory(prefix="yakkan-") as folder:
        files = []
        with _refusing(contents, ""):
            if not (files := unpack(source, Path(folder))):
                raise Unreadable(_("The file is empty."))
        for file in files:
            place = "" if file is source else file.name
            with _refusing(contents, place):
                parts = _parts(file, place)
                contents.refusals += _screen(parts)
                contents.parts += parts
        contents.parts.sort(key=lambda part: part.importer.order)
        yield contents


@contextmanager
def _refusing(contents: Contents, place: str) -> Iterator[None]:
    try:
        yield
    except (Unreadable, Refused) as error:
        report = Report(place)
        report.add_last(error.fault if isinstance(error, Unreadable) else Fault(str(error)))
        contents.refusals.append(report)


def _parts(source: Source, place: str) -> list[Part]:
    importers = all_importers().values()
    if not source.is_workbook:
        for importer in importers:
            if issubclass(importer, FileImporter) and importer.recognises(source):
                return [Part(importer, source, None, Report(place, str(importer.title)))]

    sheets = [sheet for sheet in sheets_of(source) if sheet.top]
    if not sheets:
        raise Unreadable(_("The file is empty."))
    parts, skipped = [], []
    for sheet in sheets:
        kinds = [importer for importer in importers if issubclass(importer, SheetImporter)]
        fits = {importer: fit for importer in kinds if (fit := importer.fit(sheet))}
        if not fits:
            skipped.append(sheet)
            continue
        best = max(fits, key=fits.__getitem__)
        report = Report(" › ".join(filter(None, [place, sheet.name])), str(best.title))
        report.understood(_("Format"), sheet.description)
        parts.append(Part(best, source, sheet, report, sheets))
    if not parts:
        cause = _(
            "This is no kind of file that can be loaded: no row has the headings of one. "
            "Compare it with the template for its kind."
        )
        raise Unreadable(cause, row=sheets[0].top[0][0])
    for sheet in skipped:
        message = _("The sheet “%s” has no table to load, and was left out.")
        parts[0].report.warn(message % sheet.name)
    return parts


def _screen(parts: list[Part]) -> Iterator[Report]:
    """Every sheet of the file is kept with it, so every sheet is looked at."""
    for part in parts:
        if issubclass(part.importer, SheetImporter):
            for sheet in part.sheets_beside:
                if faults := list(islice(part.importer.screen(sheet) or (), MOST_FAULTS)):
                    yield Report(part.report.place, part.report.title, faults=faults)
