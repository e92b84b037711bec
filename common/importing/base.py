from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from common.importing.report import Report
from formats.faults import Fault
from formats.options import Options
from formats.source import Source
from formats.tables import Sheet

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

__all__ = ["FileImporter", "Importer", "Job", "Options", "SheetImporter", "Template"]


@dataclass(frozen=True)
class Job:
    """The circumstances of one load."""

    on: date  # the business date
    name: str = ""  # of the file
    options: Options = field(default_factory=Options)
    progress: Callable[[float], None] = lambda fraction: None


class Template(NamedTuple):
    suffix: str
    content: bytes


class Importer(ABC):
    """Loads one kind of file.

    It runs in a transaction that is rolled back if it reports a fault, raises `Refused` or
    `Unreadable`, or is only a preview. So it stores as it goes, and does nothing outside the
    database before the commit.
    """

    kind: ClassVar[str]
    title: ClassVar[StrOrPromise]
    order: ClassVar[int]  # files that are loaded together go in by this, lowest first
    permission: ClassVar[str] = "common.operate"
    # Of the original file, which may hold more than the records made from it show.
    download_permission: ClassVar[str] = "imports.view_import"
    refuses_repeat: ClassVar[bool] = False  # else the same bytes again are quietly passed over
    takes_options: ClassVar[bool] = False  # so the same bytes with other options are another file

    def __init__(self, job: Job, report: Report | None = None) -> None:
        self.job, self.report = job, report or Report()

    @classmethod
    def template(cls, *, japanese: bool) -> Template | None:
        """A file to fill in, if people write this kind themselves."""
        return None


class FileImporter(Importer):
    """A kind that is not a table. These are asked first."""

    @classmethod
    @abstractmethod
    def recognises(cls, source: Source) -> bool:
        """From `source.head`. It must not raise, whatever the bytes."""

    @classmethod
    def edition(cls, source: Source) -> str:
        """What, besides its bytes, makes this another file than one already loaded."""
        return ""

    @abstractmethod
    def load(self, source: Source) -> None: ...


class Fit(NamedTuple):
    """How well a sheet fits a kind. The greatest wins."""

    complete: bool
    columns: int


class SheetImporter(Importer):
    """A kind of table that works out its own layout."""

    @classmethod
    @abstractmethod
    def fit(cls, sheet: Sheet) -> Fit | None: ...

    @classmethod
    def screen(cls, sheet: Sheet) -> Iterable[Fault]:
        """Faults for which the file must not even be kept. Nothing is stored before this."""
        return ()

    @abstractmethod
    def load(self, sheet: Sheet) -> None: ...
