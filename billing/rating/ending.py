"""The fee for leaving within a year."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.case import Agreement
from billing.rating.exact import drop_fraction
from billing.rating.lines import Line, yen
from contracts.terms import Terms
from formats.figures import grouped
from formats.months import DAY, add_months, anniversary, days_in_month, next_anniversary


def last_increase(contract: Agreement, before: date) -> date:
    """The day on which the contract started or last grew."""
    day, size = contract.start, contract.size
    for event in contract.events_of("resize", "equipment_increase"):
        if event.day >= before:
            break
        if event.kind == "equipment_increase" or (size and event.value and event.value > size):
            day = event.day
        size = event.value or size
    return day


def termination_fee(terms: Terms, contract: Agreement, size: Decimal, price: Decimal) -> list[Line]:
    clause, until = terms.cancellation.early_fee_clause, contract.supplied_until
    if not (clause and until and contract.end_reason == "customer"):
        return []
    if until >= anniversary(last_increase(contract, until)):
        return []

    term_over = next_anniversary(contract.start, until - DAY)
    months = 0
    while add_months(until, months + 1) <= term_over:
        months += 1
    rest_from = add_months(until, months)
    days, month_days = (term_over - rest_from).days, days_in_month(rest_from)
    fee = drop_fraction(Fraction(size * price) * (months + Fraction(days, month_days)))
    left = f"({months}か月 + {days}/{month_days}日)" if days else f"{months}か月"
    working = f"{yen(price)} × {grouped(size)} {contract.unit} × {left}"
    line = Line(
        "termination_fee", "解約違約金", fee, working, clause, size, contract.unit, price, False
    )
    return [line] if fee else []
