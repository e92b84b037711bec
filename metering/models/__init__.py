from metering.models.calendar import PointReadingDate, ReadingDate
from metering.models.grid import PreliminaryDay, SetAside
from metering.models.monthly import MonthlyFigure
from metering.models.readings import DayReading, SupersededReading

__all__ = [
    "DayReading",
    "MonthlyFigure",
    "PointReadingDate",
    "PreliminaryDay",
    "ReadingDate",
    "SetAside",
    "SupersededReading",
]
