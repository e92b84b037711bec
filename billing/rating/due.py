"""When a bill is owed, and by when it must be paid."""

from datetime import date

from billing.rating.case import Agreement, Case
from contracts.terms.paying import Payment
from formats.holidays import business_day_from
from formats.months import DAY, add_months, day_in_month, month_of


def obligation_date(case: Case, issued: date) -> date:
    if case.terms.payment.obligation == "issue_date":
        return issued
    return case.usage.agreed_on or (
        case.contract.end
        if case.period.is_final and case.contract.end
        else case.period.reading_date
    )


def due_date(rule: Payment, contract: Agreement, obligation: date, issued: date) -> date:
    if rule.insolvency_days is not None and any(
        event.day < obligation < event.until or obligation <= event.day <= issued < event.until
        for event in contract.events_of("insolvency")
    ):
        due = max(obligation + rule.insolvency_days * DAY, issued)
    elif rule.schedule and (choice := rule.schedule.choice_for(contract.due_day)):
        next_month = obligation.day > rule.schedule.same_month_through
        month = add_months(month_of(obligation), next_month)
        due = _first_from(max(month, issued + DAY), choice[next_month])
    elif rule.card_day and contract.payment == "card":
        due = issued + (rule.card_day - 1) * DAY
    else:
        due = _first_from(issued + rule.notice_days * DAY, contract.due_day)
    return business_day_from(due)


def _first_from(earliest: date, day: int) -> date:
    this_month = day_in_month(earliest, day)
    return this_month if this_month >= earliest else day_in_month(add_months(earliest, 1), day)
