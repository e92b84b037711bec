"""Kinds of file that the product loads. Each app lists its own as `IMPORTERS` in `importers`."""

from common.importing.base import FileImporter, Importer, Job, Options, SheetImporter, Template
from common.importing.codes import by_code
from common.importing.records import Records
from common.importing.registry import all_importers
from common.importing.report import CHANGED, NEW, UNCHANGED, Report
from common.importing.tables import TableImporter
from formats.tables import Column, Row

__all__ = [
    "CHANGED",
    "NEW",
    "UNCHANGED",
    "Column",
    "FileImporter",
    "Importer",
    "Job",
    "Options",
    "Records",
    "Report",
    "Row",
    "SheetImporter",
    "TableImporter",
    "Template",
    "all_importers",
    "by_code",
]
