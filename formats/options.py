from dataclasses import dataclass

UNITS = ("kWh", "kW")
TIMES = ("start", "end")


@dataclass(frozen=True)
class Options:
    """What a person says about a file of readings that does not say it itself."""

    supply_point: str = ""
    unit: str = ""  # one of `UNITS`
    times: str = ""  # one of `TIMES`: which end of its half hour a time names
