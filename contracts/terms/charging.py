"""The sections of a terms file that decide what a month costs."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts.terms.section import Clause, Months, Percent, Positive, Section

USUAL_FUEL_LAG = 5  # January to March set the June bill

MonthDay = Annotated[str, Field(pattern=r"^(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$")]
HalfHour = Annotated[str, Field(pattern=r"^(([01]\d|2[0-3]):[03]0|24:00)$")]
BandName = Annotated[str, Field(pattern=r"^[a-z]{1,20}$")]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
FlooredLine = Literal["base", "fixed", "energy", "fuel", "island", "subsidy"]


class Sizes(Section):
    """Either a list of choices, or whole numbers from `minimum` (itself allowed) to `below`."""

    choices: tuple[Positive, ...] = ()
    minimum: Positive = Decimal(1)
    below: Positive | None = None

    def allows(self, size: Decimal) -> bool:
        if self.choices:
            return size in self.choices
        in_range = size >= self.minimum and (self.below is None or size < self.below)
        return in_range and (size == self.minimum or size == int(size))


class Base(Section):
    clause: Clause
    no_use_percent: Percent = Decimal(50)
    power_factor_reference: Annotated[int, Field(ge=1, le=100)] | None = None


class Energy(Section):
    clause: Clause
    summer_from: MonthDay = "07-01"
    summer_through: MonthDay = "09-30"

    def is_summer(self, day: date) -> bool:
        return self.summer_from <= f"{day.month:02}-{day.day:02}" <= self.summer_through

    @model_validator(mode="after")
    def _summer_runs_forward(self) -> Self:
        if self.summer_from > self.summer_through:
            raise ValueError("summer_from is after summer_through")
        return self


class Window(Section):
    band: BandName
    start: HalfHour
    end: HalfHour
    summer_only: bool = False

    @property
    def slots(self) -> range:
        start, end = (int(time[:2]) * 2 + (time[3] == "3") for time in (self.start, self.end))
        return range(start, end)


class Bands(Section):
    """On a working day the first window that holds a slot names its band; the rest is `rest`."""

    clause: Clause
    labels: dict[BandName, str]
    windows: tuple[Window, ...]
    rest: BandName
    weekdays_off: tuple[Weekday, ...] = ()
    national_holidays_off: bool = True

    @model_validator(mode="after")
    def _windows_make_sense(self) -> Self:
        if not all(window.slots for window in self.windows):
            raise ValueError("a window must end after it starts")
        if {self.rest, *(window.band for window in self.windows)} != set(self.labels):
            raise ValueError("labels must name exactly the bands that are used")
        if {"summer", "other"} & set(self.labels):
            raise ValueError("summer and other are seasons, not bands")
        return self


class Demand(Section):
    clause: Clause
    negotiated_from_kw: Annotated[int, Field(gt=0)]
    extra_high_voltage: bool = False
    history_months: Months = 11
    earlier_retailer_counts: bool
    equipment_increase: bool = False
    equipment_decrease_months: Months = 0


class Excess(Section):
    clause: Clause
    multiplier: Positive


class Share(Section):
    clause: Clause
    percent: Percent


class Proration(Section):
    clause: Clause
    end_date_billed: bool
    divisor: Literal["month_of_period_start", "month_of_start_or_end", "period"]


class Rounding(Section):
    clause: Clause
    floored_apart: tuple[tuple[FlooredLine, ...], ...] = ()

    @cached_property
    def group_of(self) -> dict[str, int]:
        return {code: at for at, group in enumerate(self.floored_apart) for code in group}

    @model_validator(mode="after")
    def _groups_are_distinct(self) -> Self:
        if len(self.group_of) != sum(map(len, self.floored_apart)):
            raise ValueError("a line is in two groups")
        return self


class Formula(Section):
    """Unit price = (weighted import prices − base_price) × per_1000_yen / 1000."""

    crude: Decimal = Decimal(0)
    lng: Decimal = Decimal(0)
    coal: Decimal = Decimal(0)
    base_price: Positive
    per_1000_yen: Positive
    round_to: Annotated[int, Field(gt=0)] | None = None
    cap: Positive | None = None
    lag_months: Months = USUAL_FUEL_LAG


class Adjustment(Section):
    clause: Clause
    formula: Formula | None = None


class Surcharge(Section):
    clause: Clause
    exemption_clause: Clause


class OutageRule(Section):
    per: Literal["day", "hour"]
    percent: Percent


class Outage(Section):
    """Without a rule there is no discount but one that staff grant."""

    clause: Clause
    rule: OutageRule | None = None
    negotiated_rule: OutageRule | None = None
    shortest_minutes: Annotated[int, Field(ge=0)] = 10
    minutes_a_day: Annotated[int, Field(gt=0)] = 60
    planned_left_out: Literal["period", "calendar_month", "never"] = "never"


class Reserve(Section):
    clause: Clause


class Backup(Section):
    clause: Clause
    notice_hour: Annotated[int, Field(ge=0, le=23)]
