"""The sections of a terms file about due dates, fees and money that is late."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts.terms.section import Clause, Days, Months, Percent, Positive, Section, Yen

DayOfMonth = Annotated[int, Field(ge=1, le=31)]


class DueSchedule(Section):
    """A due date that follows from the obligation date.

    Up to `same_month_through` it falls in that month, else in the next. Each choice is a pair
    of days, (that month's, the next month's), and a contract's due day picks its pair.
    """

    same_month_through: DayOfMonth
    choices: Annotated[tuple[tuple[DayOfMonth, DayOfMonth], ...], Field(min_length=1)]

    def choice_for(self, due_day: int) -> tuple[int, int] | None:
        return next((pair for pair in self.choices if due_day in pair), None)


class Payment(Section):
    clause: Clause
    obligation: Literal["reading_date", "issue_date"]
    schedule: DueSchedule | None = None
    notice_days: Days = 10
    card_day: Annotated[int, Field(ge=1, le=366)] | None = None
    insolvency_days: Days | None = None
    oldest_first_only: bool = False


class Interest(Section):
    clause: Clause
    percent: Percent
    per_days: Annotated[int, Field(gt=0)]
    on_fees: bool = False
    on_surcharge: bool


class Fee(Section):
    clause: Clause
    yen: Yen


class ReceiptFee(Fee):
    large_from: Yen | None = None
    large_yen: Yen = 0

    def on(self, amount: int) -> int:
        large = self.large_from is not None and amount >= self.large_from
        return self.large_yen if large else self.yen


class Fees(Section):
    paper_invoice: Fee | None = None
    paper_receipt: ReceiptFee | None = None
    certificate: Fee | None = None
    reminder: Fee | None = None


class Cause(Section):
    """A reason, other than unpaid bills, for which supply may be suspended or a contract ended."""

    step: Literal["suspension", "termination"]
    clause: Clause
    text: Annotated[str, Field(min_length=1, max_length=200)]
    # What must come first. A `suspension` is one that was not remedied by the notice's date.
    after: tuple[Literal["warning", "notice", "suspension"], ...] = ()


class Overdue(Section):
    clause: Clause
    ends_in: Literal["suspension", "termination"]
    notice_days: Days
    days_past_due: Days = 0
    in_writing: bool = False
    statements: tuple[str, ...] = ()
    other_contracts_count: bool = False
    termination_makes_all_due: bool = False
    resume_clause: Clause
    agency_clause: Clause | None = None
    causes: tuple[Cause, ...] = ()

    @model_validator(mode="after")
    def _a_clause_names_one_cause(self) -> Self:
        if len({cause.clause for cause in self.causes}) < len(self.causes):
            raise ValueError("give each cause a clause of its own")
        return self


class Deposit(Section):
    clause: Clause
    months_of_bills: Positive
    interest_percent: Percent = Decimal(0)
    held_days_after_term: Days | None = None
    held_months: Months | None = None

    @model_validator(mode="after")
    def _has_one_holding_period(self) -> Self:
        if (self.held_days_after_term is None) == (self.held_months is None):
            raise ValueError("give either held_days_after_term or held_months")
        return self
