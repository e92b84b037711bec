"""What all of a month's bills need and has not been entered: rates, prices and the issuer."""

from datetime import date
from decimal import Decimal

from billing.close.tariffs import Tariffs
from billing.rating import Case, Gap
from billing.rating.adjustments import adjustment_lines, surcharge_lines
from billing.rating.case import Agreement, Period, Usage
from billing.rating.gaps import Gaps
from billing.rating.parts import cut_into_parts
from contracts.models import Contract, Event, Issuer
from contracts.models.event import midnight
from formats.months import DAY, add_months


def missing_for(month: date) -> list[Gap]:
    """Asks rating itself, with a day of an imaginary contract on each plan in use."""
    gaps, tariffs = Gaps(), Tariffs()
    if not Issuer.objects.exists():
        gaps.note("issuer")
    if tariffs.tax.percent_on(month) is None:
        gaps.note("tax", day=month)

    until = add_months(month, 1)
    supplied = Contract.objects.supplied_between(add_months(month, -1), until)
    changes = Event.objects.filter(
        plan__isnull=False, start__lt=midnight(until), contract__in=supplied
    )
    for rows in (supplied, changes):
        tariffs.load_plans(rows.values_list("plan", flat=True).distinct())
    day = until - DAY
    period = Period(month, day, until, day, until, is_first=False, is_final=False)
    for code, plan in sorted(tariffs.plans.items()):
        agreement = Agreement(code, "kW", Decimal(1), month)
        case = Case(
            tariffs.catalog.on(plan.terms, day), agreement, period, Usage(), tariffs.rates(month)
        )
        adjustment_lines(case, [(part, 0) for part in cut_into_parts(case, gaps)], gaps)
        surcharge_lines(case, code, 0, gaps)
    return gaps
