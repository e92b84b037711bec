"""Everything that a bill is calculated from. Times are naive Japan time; ranges are half-open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from billing.rating.tax import TaxTable
from contracts.pricelist import PriceList
from contracts.terms import Terms
from formats.months import DAY
from formats.slots import MISSING, SLOTS_PER_DAY, Slots

HALF_HOUR = timedelta(minutes=30)


def start_of(day: date) -> datetime:
    return datetime.combine(day, time.min)


class Event(NamedTuple):
    kind: str
    start: datetime
    end: datetime | None = None
    value: Decimal | None = None
    plan: str | None = None
    noticed_at: datetime | None = None
    expected_kwh: Decimal | None = None
    used_kwh: Decimal | None = None
    customer_at_fault: bool = False

    @property
    def day(self) -> date:
        return self.start.date()

    @property
    def until(self) -> date:
        """For an event counted in days, the first day that it does not cover."""
        return self.end.date() if self.end else date.max


@dataclass(slots=True)
class Agreement:
    """A contract, as far as rating needs it. `size` is None while demand is measured."""

    plan: str
    unit: str
    size: Decimal | None
    start: date
    end: date | None = None
    supplied_until: date | None = None
    end_reason: str = ""
    payment: str = "transfer"
    due_day: int = 27
    loss_correction: bool = False
    days_off: str = ""
    exemption_percent: Decimal | None = None
    paper_invoice: bool = False
    paper_receipt: bool = False
    reserve_line_kw: int | None = None
    reserve_source_kw: int | None = None
    backup_kw: int | None = None
    backup_baseline: str = ""
    backup_by_hour: bool = False
    events: Sequence[Event] = ()  # by start

    def events_of(self, *kinds: str) -> list[Event]:
        return [event for event in self.events if event.kind in kinds]

    def size_on(self, day: date) -> Decimal | None:
        changes = [e for e in self.events_of("resize", "to_measured") if e.day <= day]
        return changes[-1].value if changes else self.size

    def plan_on(self, day: date) -> str:
        return next((e.plan for e in reversed(self.events) if e.plan and e.day <= day), self.plan)

    @property
    def plans(self) -> set[str]:
        return {self.plan, *(event.plan for event in self.events if event.plan)}


class Period(NamedTuple):
    """The days that a contract is supplied within one billing month's regular period."""

    month: date
    regular_start: date
    reading_date: date
    start: date
    until: date
    is_first: bool
    is_final: bool

    @classmethod
    def of(
        cls, month: date, regular: tuple[date, date], start: date, until: date | None
    ) -> "Period | None":
        first, after = max(regular[0], start), min(regular[1], until or date.max)
        if first >= after:
            return None
        return cls(month, *regular, first, after, first == start, after == until)

    @property
    def days(self) -> int:
        return (self.until - self.start).days

    @property
    def last_day(self) -> date:
        return self.until - DAY

    def holds(self, day: date) -> bool:
        return self.start <= day < self.until


class Series(NamedTuple):
    """Half-hour values, a row a day from `start`."""

    start: date
    values: Slots

    def between(self, start: date, until: date) -> Slots:
        first, after = (start - self.start).days, (until - self.start).days
        if first >= 0 and after <= len(self.values):
            return self.values[first:after]
        rows = np.full((after - first, SLOTS_PER_DAY), MISSING, np.int32)
        held = self.values[max(first, 0) : max(after, 0)]
        rows[max(-first, 0) :][: len(held)] = held
        return rows


NO_SERIES = Series(date.min, np.empty((0, SLOTS_PER_DAY), np.int32))


class PastMonth(NamedTuple):
    """An earlier billing month's demand as metered: the grid's figure, else the largest slot."""

    month: date
    start: date
    until: date
    own: bool  # supplied under this contract, not by an earlier retailer
    max_kw: Decimal | None
    peak_wh: int | None


@dataclass(slots=True)
class Usage:
    wh: Series = NO_SERIES
    kwh: Decimal | None = None
    max_kw: Decimal | None = None
    power_factor: Decimal | None = None
    agreed_on: date | None = None
    history: Sequence[PastMonth] = ()  # oldest first
    backup_wh: Series | None = None  # if backup has a meter of its own


class BrokenPrices(NamedTuple):
    valid_from: date
    cause: str


@dataclass(slots=True)
class Rates:
    """Prices and rates for one billing month, shared by all its bills."""

    price_lists: Mapping[str, Sequence[PriceList | BrokenPrices]]  # by plan, oldest first
    tax: TaxTable
    entered: Mapping[tuple[str, str | None, str], Decimal] = field(default_factory=dict)
    surcharge: Decimal | None = None
    import_prices: Mapping[date, tuple[Decimal, Decimal, Decimal]] = field(default_factory=dict)
    # Unit prices worked out so far: every bill of a plan has the same.
    memo: dict[tuple[object, ...], tuple[Decimal, str]] = field(default_factory=dict)


class Extra(NamedTuple):
    """A fee, interest or one-off charge that waits for a bill."""

    code: str
    label: str
    amount: int
    taxed: bool
    working: str
    clause: str


@dataclass(slots=True)
class Case:
    terms: Terms
    contract: Agreement
    period: Period
    usage: Usage
    rates: Rates
    spot_sen: Series = NO_SERIES
    extras: Sequence[Extra] = ()
