"""Changing a contract's size, or the equipment behind a measured one."""

from datetime import date
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import Readings
from billing.lifecycle.early import note_settlements
from billing.lifecycle.guards import (
    check_reading_date,
    new_event,
    require_received,
    require_supplied,
    warn_if_billed,
)
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.sizes import check_site_limit, first_year_from, requested_size, sized
from common.errors import Refused
from contracts.models import Contract, Event
from contracts.queries import size_on
from contracts.terms import Terms
from formats.months import DAY, add_months, anniversary, bill_of, iso_month

_COVER = Cover("契約電力等変更のお知らせ", "ご契約を次のとおり変更いたします。")


def propose_resize(
    contract: Contract,
    size: Decimal | None = None,
    *,
    on: date,
    received_on: date | None = None,
    day: date | None = None,
    breaker_amperes: int | None = None,
    wiring: str = "",
) -> Proposal:
    """At the customer's wish, from `day` or else from the first day that the terms allow.

    Giving a measured contract a size makes it a negotiated one, which needs no notice.
    """
    received_on = received_on or on
    require_received(received_on, on)
    terms = contract.terms_on(day or on)
    rule = terms.resizing
    measured = size_on(contract, day or max(on, contract.start)) is None
    earliest = add_months(received_on, 0 if measured else rule.notice_months)
    if not day:
        day = max(earliest, contract.start)
        day = Readings(contract).first_from(day) if rule.on_reading_dates else day
    clause = terms.demand.clause if measured and terms.demand else rule.clause
    proposal = Proposal(Procedure.Kind.RESIZE, contract, on, day, clause, _COVER)
    proposal.state(_("Request received on"), received_on)
    size = requested_size(proposal, terms, size, breaker_amperes, wiring)
    if size is None:
        raise Refused(_("Give either the size, or the breaker and its wiring."))
    before = _resize(proposal, terms, size)
    _check_notice(proposal, terms, earliest)
    check_reading_date(proposal, terms)
    if before and size < before and (since := first_year_from(contract, day)):
        if not rule.decrease_in_first_year:
            message = _("The size may not be reduced before %(day)s.")
            proposal.forbid(message, rule.clause, day=anniversary(since))
        note_settlements(proposal, terms, day)
    return proposal


def propose_resize_after_excess(
    contract: Contract, month: date, size: Decimal | None = None, *, on: date
) -> Proposal:
    """By the retailer: to that month's maximum demand, from the next bill on."""
    bill = contract.invoices.live_bills().filter(month=month).first()
    if not bill:
        raise Refused(_("The bill of %s has not been issued.") % iso_month(month))
    day = bill.last_day + DAY
    terms, demand = contract.terms_on(day), bill.details["usage"].get("demand")
    if demand and (demand["measured"] or demand["max_kw"] <= bill.size):
        raise Refused(_("Demand did not exceed the contract in %s.") % iso_month(month))
    if demand and size and size > demand["max_kw"]:
        raise Refused(_("Maximum demand was only %s kW.") % demand["max_kw"])
    size = size or (demand and Decimal(demand["max_kw"]))
    if not size or size <= (size_on(contract, day) or 0):
        raise Refused(_("Give a size above the present one, as far as the use reached."))
    opening = "ご契約を超えるご使用がありましたので、ご契約を次のとおり変更いたします。"
    rule, cover = terms.resizing, Cover(_COVER.title, opening)
    proposal = Proposal(Procedure.Kind.RESIZE, contract, on, day, rule.clause, cover)
    proposal.state(_("Month of the excess"), bill_of(month))
    _resize(proposal, terms, size)
    if not rule.by_retailer:
        proposal.forbid(_("The retailer may not change the size on its own."), rule.clause)
    return proposal


def propose_equipment_change(
    contract: Contract,
    day: date,
    *,
    on: date,
    received_on: date | None = None,
    agreed_kw: Decimal | None = None,
) -> Proposal:
    """An increase; or, with the contract power agreed for after it, a decrease."""
    received_on = received_on or on
    require_received(received_on, on)
    require_supplied(contract, day)
    terms = contract.terms_on(day)
    if not terms.demand or size_on(contract, day) is not None:
        raise Refused(_("Equipment matters only where demand is measured. Resize instead."))
    proposal = Proposal(Procedure.Kind.EQUIPMENT, contract, on, day, terms.demand.clause, _COVER)
    kind = Event.Kind.EQUIPMENT_DECREASE if agreed_kw else Event.Kind.EQUIPMENT_INCREASE
    proposal.event = new_event(contract, kind, day, value=agreed_kw)
    proposal.state(_("Request received on"), received_on)
    proposal.state(kind.label, day)
    _check_notice(proposal, terms, add_months(received_on, terms.resizing.notice_months))
    warn_if_billed(proposal, day)
    if agreed_kw:
        readings = Readings(contract)
        proposal.state(_("Agreed contract power"), sized(agreed_kw, contract.unit))
        proposal.state(_("Applies from"), readings.first_from(day + DAY))
        if first_year_from(contract, day):
            note_settlements(proposal, terms, day)
    return proposal


def _resize(proposal: Proposal, terms: Terms, size: Decimal) -> Decimal | None:
    """Returns the size before."""
    contract, day = proposal.contract, proposal.effective_on
    require_supplied(contract, day)
    before = size_on(contract, day)
    if size == before:
        raise Refused(_("The contract already has that size."))
    proposal.event = new_event(contract, Event.Kind.RESIZE, day, value=size)
    proposal.state(_("Before"), sized(before, contract.unit))
    proposal.state(_("After"), sized(size, contract.unit))
    proposal.state(_("Applies from"), day)
    warn_if_billed(proposal, day)
    if before is None or size > before:
        check_site_limit(proposal, terms, size)
    demand = terms.demand
    if demand and size < demand.negotiated_from_kw and not contract.extra_high_voltage:
        message = _("Below %(kw)s kW contract power is measured. This would fix it instead.")
        proposal.forbid(message, demand.clause, kw=demand.negotiated_from_kw)
    if before is None:
        asked = contract.follow_ups.filter(key__startswith="negotiate/", done_on=None)
        proposal.steps.append(partial(asked.update, done_on=proposal.on))
    return before


def _check_notice(proposal: Proposal, terms: Terms, earliest: date) -> None:
    if terms.resizing.notice_months and proposal.effective_on < earliest:
        message = _("With the notice that is due, the earliest day is %(day)s.")
        proposal.forbid(message, terms.resizing.clause, day=earliest)
