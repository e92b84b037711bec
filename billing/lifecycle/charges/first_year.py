"""Rebilling, at temporary-supply prices, the power that was used for less than a year."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from billing.documents.templatetags.documents import jdate
from billing.lifecycle.charges.costs import charging
from billing.lifecycle.charges.rerating import cases, rated, with_events
from billing.lifecycle.dates import Readings
from billing.lifecycle.early import rebill_key
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.sizes import agreement_of, contract_power
from billing.rating import Bill, Case
from billing.rating.case import Event, Extra, start_of
from billing.rating.exact import add_up, drop_fraction, to_sen
from billing.rating.lines import yen
from common.errors import Refused
from contracts.models import Contract, FollowUp, Plan
from contracts.queries import plan_on, size_on
from formats.figures import grouped
from formats.months import DAY, anniversary, bill_of

_REPRICED = ("base", "energy", "outage_discount")


class Stretch(NamedTuple):
    """Days at one size, in which the kW from `floor` up to `top` did not last a year."""

    start: date
    until: date
    floor: Decimal
    top: Decimal | None  # None while demand is measured


def decreases(contract: Contract) -> list[date]:
    """The first days at a smaller size, or without supply, that have a year to rebill."""
    days = [event.day for event in agreement_of(contract).events_of("resize")]
    days += [contract.supplied_until] if contract.supplied_until else []
    return [day for day in days if day > contract.start and _stretches(contract, day)]


def propose_first_year_rebill(
    contract: Contract, decreased_on: date, temporary: Plan, *, on: date
) -> Proposal:
    """`temporary` is a plan that holds the regional utility's temporary-supply prices."""
    clause = contract.terms_on(decreased_on).resizing.temporary_prices_clause
    if not clause or decreased_on not in decreases(contract):
        raise Refused(_("No power that lasted under a year was given up on %s.") % decreased_on)
    done = contract.procedures.standing().filter(kind=Procedure.Kind.REBILL)
    if done.filter(effective_on=decreased_on).exists():
        raise Refused(_("That decrease has already been rebilled."))

    stretches, total, workings = _stretches(contract, decreased_on), Fraction(0), []
    for stretch in stretches:
        months = Readings(contract).months(stretch.start, stretch.until)
        for case in cases(contract, months, temporary):
            usual = rated(contract, case)
            dearer = _on_plan(contract, case, stretch, temporary)
            size = size_on(contract, stretch.start) or usual.size
            kw = min(stretch.top or size, size) - stretch.floor
            if kw > 0:
                due, billed = _priced(dearer), _priced(usual)
                difference = (due - billed) * Fraction(kw) / Fraction(size)
                total += difference
                working = (
                    f"({yen(to_sen(due))} − {yen(to_sen(billed))})"
                    f" × {grouped(kw)}/{grouped(size)} kW = {yen(to_sen(difference))}"
                )
                workings.append((bill_of(case.period.month), working))
    if total < 1:
        raise Refused(_("The prices of %s are no higher than those billed.") % temporary)

    days = f"{jdate(stretches[0].start)}～{jdate(decreased_on - DAY)}"
    working = f"{days}の臨時電力料金との差額（内訳は別紙）"
    fee = Extra(
        "first_year_rebill", "1年未満の減少分の精算金", drop_fraction(total), True, working, clause
    )
    proposal = charging(contract, fee, on)
    proposal.kind, proposal.effective_on = Procedure.Kind.REBILL, decreased_on
    opening = "ご使用が1年未満となった契約電力について、臨時電力料金との差額を申し受けます。"
    proposal.letter = Cover("臨時電力料金による精算のお知らせ", opening)
    proposal.state(_("Temporary prices"), temporary)
    for month, working in workings:
        proposal.state(month, working)
    task = FollowUp.objects.filter(key=rebill_key(contract, decreased_on))
    proposal.steps.append(partial(task.update, done_on=on))
    return proposal


def _stretches(contract: Contract, until: date) -> list[Stretch]:
    events = agreement_of(contract).events_of("resize", "equipment_increase")
    changes = {contract.start, *(event.day for event in events)}
    days = sorted(day for day in changes if day < until < anniversary(day))
    kept = Decimal(0) if until == contract.supplied_until else size_on(contract, until)
    if not days or kept is None:
        return []
    # What has been held since before these days has lasted its year.
    lasting = Decimal(0) if days[0] == contract.start else contract_power(contract, days[0] - DAY)
    sizes = [size_on(contract, day) for day in days]
    floor, stretches = max(kept, min([lasting, *filter(None, sizes)])), []
    for at, (start, after) in enumerate(pairwise([*days, until])):
        top = min(filter(None, sizes[at:]), default=None)
        if top is None or top > floor:
            stretches.append(Stretch(start, after, floor, top))
    return stretches


def _on_plan(contract: Contract, case: Case, stretch: Stretch, plan: Plan) -> Bill:
    """The month's bill with the stretch's days, and only those, on that plan."""
    kept = [
        event
        for event in case.contract.events
        if event.kind != "plan_change" or not stretch.start <= event.day < stretch.until
    ]
    back = plan_on(contract, stretch.until)
    switches = [
        Event("plan_change", start_of(stretch.start), plan=plan.code),
        Event("plan_change", start_of(stretch.until), plan=back.code),
    ]
    return rated(contract, with_events(case, [*kept, *switches]))


def _priced(bill: Bill) -> Fraction:
    return Fraction(add_up(line.exact for line in bill.lines if line.code in _REPRICED))
