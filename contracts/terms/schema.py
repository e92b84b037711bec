from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts.terms import charging, life, paying
from contracts.terms.section import Section
from formats.months import DAY


class Terms(Section):
    """One version of a set of supply terms. A section that is absent does not apply."""

    format: Literal[1]
    id: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,39}$")]
    name: Annotated[str, Field(min_length=1, max_length=100)]
    source: str = ""
    effective_from: date

    sizes: Annotated[dict[Literal["A", "kVA", "kW"], charging.Sizes], Field(min_length=1)]
    base: charging.Base
    energy: charging.Energy
    bands: charging.Bands | None = None
    demand: charging.Demand | None = None
    excess: charging.Excess | None = None
    loss_correction: charging.Share | None = None
    proration: charging.Proration
    rounding: charging.Rounding
    fuel: charging.Adjustment | None = None
    island: charging.Adjustment | None = None
    surcharge: charging.Surcharge
    suspension: charging.Share | None = None
    outage: charging.Outage | None = None
    reserve: charging.Reserve | None = None
    backup: charging.Backup | None = None

    payment: paying.Payment
    interest: paying.Interest | None = None
    fees: paying.Fees = paying.Fees()
    overdue: paying.Overdue
    deposit: paying.Deposit | None = None

    application: life.Application
    delayed_start: charging.Share | None = None
    renewal: life.Renewal
    resizing: life.Resizing
    cancellation: life.Cancellation
    price_change: life.PriceChange
    misuse: life.Misuse
    clauses: life.Clauses

    def supplied_until(self, end: date) -> date:
        """The first day that is not billed, for a contract with that end date."""
        return end + DAY if self.proration.end_date_billed else end

    @model_validator(mode="after")
    def _demand_rules_have_demand(self) -> Self:
        if (self.excess or self.backup) and not self.demand:
            raise ValueError("[excess] and [backup] need [demand]")
        if self.demand and set(self.sizes) != {"kW"}:
            raise ValueError("with [demand], the only size is kW")
        return self
