"""Cancelling a contract by notice: the day that the terms yield, and what it costs."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import Readings, end_date
from billing.lifecycle.early import note_settlements
from billing.lifecycle.ending import EndReason, Kind, ending
from billing.lifecycle.guards import require_received
from billing.lifecycle.prices import price_list_on
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.sizes import agreement_of, contract_power, first_year_from
from billing.rating.case import Extra
from billing.rating.ending import termination_fee
from billing.rating.exact import drop_fraction
from billing.rating.lines import yen
from common.errors import Refused
from contracts.models import Contract
from contracts.queries import plan_on
from contracts.terms import Terms
from formats.figures import grouped
from formats.months import DAY, add_months, anniversary


def propose_cancellation(
    contract: Contract,
    *,
    on: date,
    received_on: date | None = None,
    wished: date | None = None,
    switches_on: date | None = None,
    contract_fee: int = 0,
    waive_fees: bool = False,
    power: Decimal | None = None,
) -> Proposal:
    """By the customer: on the day `wished`, or so that the next retailer starts on `switches_on`.

    With neither, on the first day that the terms yield.
    """
    received_on = received_on or on
    require_received(received_on, on)
    if wished and switches_on:
        raise Refused(_("Give either the end date or the next retailer's first day."))
    terms = contract.terms_on(received_on)
    rule, yielded = terms.cancellation, earliest_end(contract, terms, received_on)
    end = end_date(terms, switches_on) if switches_on else max(wished or yielded, received_on)
    reason = EndReason.AGREED if waive_fees else EndReason.CUSTOMER
    proposal = ending(Kind.CANCELLATION, contract, end, reason, on=on, clause=rule.clause)
    proposal.state(_("Notice given on"), received_on)
    if switches_on:
        proposal.state(_("The next retailer starts on"), switches_on)
    if wished and wished < received_on:
        message = _("Notice came after the day wished, so the contract ends on the day it came.")
        proposal.warn(message, rule.clause)
    _check_date(proposal, terms, yielded)

    until = terms.supplied_until(end)
    if _check_first_year(proposal, terms, until) and not waive_fees:
        note_settlements(proposal, terms, until)
    if waive_fees:
        proposal.needs_approval = True
        proposal.state(_("Fees for ending"), _("Waived"))
        return proposal
    if end < yielded and end < add_months(received_on, rule.notice_months):
        proposal.fees += _late_notice(contract, terms, until - DAY, power)
    proposal.fees += _contract_fee(proposal, terms, contract_fee)
    proposal.final_bill_fees += _early_fee(contract, terms, end, power)
    proposal.billable_from = end
    return proposal


def propose_cancellation_by_retailer(
    contract: Contract, reason: str, *, on: date, wished: date | None = None
) -> Proposal:
    """Without cause, on the notice that a customer would give."""
    terms = contract.terms_on(on)
    rule, yielded = terms.cancellation, earliest_end(contract, terms, on)
    end = wished or yielded
    proposal = ending(
        Kind.CANCELLATION, contract, end, EndReason.RETAILER, on=on, clause=rule.clause
    )
    proposal.needs_approval = True
    proposal.state(_("Reason"), reason)
    if not rule.by_retailer:
        proposal.forbid(_("The retailer may not cancel without cause."), rule.clause)
    _check_date(proposal, terms, yielded)
    _check_first_year(proposal, terms, terms.supplied_until(end))
    return proposal


def earliest_end(contract: Contract, terms: Terms, notice_on: date) -> date:
    rule = terms.cancellation
    day = add_months(notice_on, rule.notice_months)
    if rule.ends_on == "requested_date":
        return day
    readings = Readings(contract)
    return max(readings.in_month(day), readings.first_from(notice_on))


def _check_date(proposal: Proposal, terms: Terms, yielded: date) -> None:
    rule, end = terms.cancellation, proposal.effective_on
    following = Readings(proposal.contract).first_from(end)
    if rule.notice_months and end < yielded:
        message = _("With the notice that is due, the earliest day is %(day)s.")
        proposal.forbid(message, rule.clause, day=yielded)
    elif rule.ends_on == "reading_date" and end != following:
        message = _("A contract ends on a reading date. The next is %(day)s.")
        proposal.forbid(message, rule.clause, day=following)


def _check_first_year(proposal: Proposal, terms: Terms, until: date) -> bool:
    since, rule = first_year_from(proposal.contract, until), terms.cancellation
    if since and not rule.in_first_year:
        message = _("The contract may not be cancelled before %(day)s.")
        proposal.forbid(message, rule.clause, day=end_date(terms, anniversary(since)))
    return bool(since)


def _base(contract: Contract, day: date, power: Decimal | None) -> tuple[Decimal, Decimal]:
    """The size, and the base charge's unit price."""
    prices = price_list_on(plan_on(contract, day), day).prices
    return contract_power(contract, day, power), prices.get("base", Decimal(0))


def _late_notice(contract: Contract, terms: Terms, day: date, power: Decimal | None) -> list[Extra]:
    if not (rule := terms.cancellation.late_notice):
        return []
    size, price = _base(contract, day, power)
    amount = drop_fraction(price * size * rule.percent / 100 * rule.months)
    working = (
        f"{yen(price)} × {grouped(size)} {contract.unit} × {grouped(rule.percent)}%"
        f" × {grouped(rule.months)}"
    )
    label = "違約金（解約のお申し出の遅れ）"
    return [Extra("late_notice", label, amount, False, working, rule.clause)] if amount else []


def _contract_fee(proposal: Proposal, terms: Terms, amount: int) -> list[Extra]:
    clause = terms.cancellation.contract_fee_clause
    if amount and not clause:
        raise Refused(_("These terms have no cancellation fee by contract."))
    if clause and not amount:
        proposal.warn(_("See whether the contract document sets a cancellation fee."), clause)
    if not (clause and amount):
        return []
    return [Extra("termination_fee", "解約手数料", amount, False, "契約書に定める金額", clause)]


def _early_fee(contract: Contract, terms: Terms, end: date, power: Decimal | None) -> list[Extra]:
    if not terms.cancellation.early_fee_clause:
        return []
    until = terms.supplied_until(end)
    ended = replace(
        agreement_of(contract), end=end, supplied_until=until, end_reason=EndReason.CUSTOMER
    )
    return [
        Extra(line.code, line.label, int(line.exact), line.taxed, line.working, line.clause)
        for line in termination_fee(terms, ended, *_base(contract, until - DAY, power))
    ]
