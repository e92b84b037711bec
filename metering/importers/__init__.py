from metering.importers.grid import ConfirmedUsageImporter, PreliminaryImporter
from metering.importers.readings import ReadingsImporter
from metering.importers.tables import MonthlyImporter, ReadingDatesImporter

IMPORTERS = [
    ReadingDatesImporter,
    MonthlyImporter,
    ReadingsImporter,
    ConfirmedUsageImporter,
    PreliminaryImporter,
]
