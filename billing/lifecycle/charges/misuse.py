"""The penalty for misuse: a multiple of what the customer evaded."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.charges.costs import charging
from billing.lifecycle.charges.rerating import cases, rated, with_events
from billing.lifecycle.letters import Cover
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.wording import bills_of
from billing.rating import Case
from billing.rating.case import Event, Extra, Series, start_of
from billing.rating.exact import drop_fraction
from common.errors import Refused
from contracts.models import Contract, Plan
from formats.figures import grouped
from formats.months import add_months, bill_of, months_between
from formats.slots import MISSING


def propose_misuse_penalty(
    contract: Contract,
    first: date,
    last: date,
    *,
    on: date,
    period_proven: bool = False,
    evaded: int = 0,
    unmetered_kwh: int = 0,
    true_size: Decimal | None = None,
    true_plan: Plan | None = None,
) -> Proposal:
    """For the bills of `first` through `last`.

    The amount `evaded` is given, or is found by rating each month again with the kWh that
    bypassed the meter each month, the size that was really used, or the plan that was due.
    """
    rule = contract.terms_on(on).misuse
    months = [add_months(first, n) for n in range(months_between(first, last) + 1)]
    if not months:
        raise Refused(_("The last month is before the first."))
    if len(months) > rule.look_back_months and not period_proven:
        message = _("Unless the period is proven, it is at most %s months.")
        raise Refused(message % rule.look_back_months)
    if bool(evaded) == bool(unmetered_kwh or true_size or true_plan):
        raise Refused(_("Give either the amount evaded or what the use really was."))

    workings = {}
    for case in cases(contract, [] if evaded else months, true_plan):
        billed = rated(contract, case).taxable
        due = rated(contract, _as_used(case, unmetered_kwh, true_size, true_plan)).taxable
        workings[bill_of(case.period.month)] = f"{due:,}円 − {billed:,}円 = {due - billed:,}円"
        evaded += due - billed
    if evaded <= 0:
        raise Refused(_("On these figures nothing was evaded."))

    working = f"免れた金額 {evaded:,}円（{bills_of(first, last)}） × {grouped(rule.multiplier)}"
    amount = drop_fraction(evaded * rule.multiplier)
    fee = Extra("misuse_penalty", "違約金（不正使用）", amount, False, working, rule.clause)
    proposal = charging(contract, fee, on)
    proposal.needs_approval = True
    proposal.letter = Cover("違約金のお知らせ", "約款にもとづき、次のとおり違約金を申し受けます。")
    for month, difference in workings.items():
        proposal.state(month, difference)
    return proposal


def _as_used(case: Case, kwh: int, size: Decimal | None, plan: Plan | None) -> Case:
    start = start_of(case.period.start)
    changes = [Event("resize", start, value=size)] if size else []
    changes += [Event("plan_change", start, plan=plan.code)] if plan else []
    replaced = {change.kind for change in changes}
    kept = [event for event in case.contract.events if event.kind not in replaced]
    case = with_events(case, [*kept, *changes])
    if not kwh:
        return case
    usage = case.usage
    figure = None if usage.kwh is None else usage.kwh + kwh
    return replace(case, usage=replace(usage, kwh=figure, wh=_spread_over(case, kwh * 1000)))


def _spread_over(case: Case, wh: int) -> Series:
    """The metered slots with that much more, evenly over the period."""
    series = case.usage.wh
    values = series.values.copy()
    slots = values[(case.period.start - series.start).days :]
    each, over = divmod(wh, slots.size)
    added = (each + (np.arange(slots.size) < over)).reshape(slots.shape)
    slots[:] = np.where(slots == MISSING, MISSING, slots + added)
    return Series(series.start, values)
