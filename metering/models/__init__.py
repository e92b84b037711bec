from metering.models.calendar import PointReadingDate, ReadingDate
from metering.models.monthly import MonthlyFigure
from metering.models.readings import DayReading, SupersededReading

__all__ = ["DayReading", "MonthlyFigure", "PointReadingDate", "ReadingDate", "SupersededReading"]
