"""The sections of a terms file about starting, changing and ending a contract."""

from typing import Literal

from contracts.terms.section import Clause, Days, Months, Percent, Positive, Section


class Application(Section):
    clause: Clause
    site_limit_kw: Positive | None = None
    breaker_clause: Clause | None = None
    switchers_only_clause: Clause | None = None
    agreed_start_clause: Clause | None = None  # charges run from the agreed day, used or not


class Renewal(Section):
    clause: Clause
    notice_months: Months = 0
    notice_days: Days = 0


class Resizing(Section):
    clause: Clause
    notice_months: Months = 0
    on_reading_dates: bool = False
    decrease_in_first_year: bool = True
    by_retailer: bool = False
    temporary_prices_clause: Clause | None = None


class LateNotice(Section):
    clause: Clause
    percent: Percent
    months: Positive


class Cancellation(Section):
    clause: Clause
    notice_months: Months = 0
    ends_on: Literal["requested_date", "reading_date"] = "requested_date"
    in_first_year: bool = True
    late_notice: LateNotice | None = None
    early_fee_clause: Clause | None = None
    contract_fee_clause: Clause | None = None
    move_out_clause: Clause | None = None
    force_majeure_clause: Clause
    force_majeure_notice_days: Days = 0  # that the retailer must give
    retailer_at_fault_clause: Clause | None = None
    by_retailer: bool = False  # it may cancel on the same notice as the customer


class PriceChange(Section):
    """Customers may leave until `leave_days` before it, or it is settled by talks."""

    clause: Clause
    leave_days: Days | None = None
    talks_months: Months | None = None


class Misuse(Section):
    clause: Clause
    multiplier: Positive
    look_back_months: Months


class Clauses(Section):
    """Articles that set no figure, cited by the documents and charges that rest on them."""

    revision: Clause
    name_change: Clause
    meter_fault: Clause
    construction: Clause
    settlement: Clause
    tax: Clause
    damage: Clause | None = None
    ancillary: Clause | None = None
    handling_fee: Clause | None = None  # on top of the costs that are passed on
