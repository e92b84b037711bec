"""What a set of terms allows in a contract and its events, as (field, message) pairs."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from contracts.terms import Terms
from formats.figures import plain

if TYPE_CHECKING:
    from contracts.models import Contract, Event

Faults = Iterator[tuple[str, str]]

_RESTRICTIONS = ("restriction", "planned_restriction")
_TIMED = ("outage", "planned_outage", *_RESTRICTIONS, "backup")
_OPEN_ENDED = ("suspension", "exemption", "insolvency")
_VALUED = ("resize", "equipment_decrease", "exemption", "granted_discount")


def validate_days_off(days_off: str) -> None:
    for word in days_off.split():
        try:
            date.fromisoformat(f"2024-{word}")  # a leap year, so that 02-29 passes
        except ValueError:
            raise ValidationError(_("“%s” is not a day such as 05-01.") % word) from None


def contract_faults(contract: Contract, terms: Terms) -> Faults:
    if contract.unit not in terms.sizes:
        yield "unit", _one_of(terms, ", ".join(terms.sizes))
    else:
        yield from _demand_faults(contract, terms)

    withdrawn = contract.end_reason == contract.EndReason.WITHDRAWN
    if contract.supplied_until and contract.supplied_until <= contract.start and not withdrawn:
        yield "end", _("The contract must supply at least one day before it ends.")
    if contract.end_reason and not contract.end:
        yield "end", _("A reason for ending needs an end date.")

    schedule = terms.payment.schedule
    if schedule and contract.due_day and not schedule.choice_for(contract.due_day):
        days = sorted({day for pair in schedule.choices for day in pair})
        yield "due_day", _one_of(terms, ", ".join(map(str, days)))

    offered = {
        "extra_high_voltage": terms.demand and terms.demand.extra_high_voltage,
        "loss_correction": terms.loss_correction,
        "reserve_line_kw": terms.reserve,
        "reserve_source_kw": terms.reserve,
        "backup_kw": terms.backup,
    }
    for field, is_offered in offered.items():
        if getattr(contract, field) and not is_offered:
            yield field, _not_offered(terms)
    if contract.backup_kw and not (contract.backup_baseline or contract.backup_meter_id):
        yield "backup_baseline", _("Backup on a shared meter needs an agreed baseline.")
    if contract.backup_meter_id and contract.backup_meter_id == contract.supply_point_id:
        yield "backup_meter", _("Leave this empty if backup shares the main meter.")
    if contract.backup_meter_id and not contract.backup_kw:
        yield "backup_kw", _("A backup meter needs the backup's contract power.")


def size_fault(size: Decimal, unit: str, terms: Terms) -> str | None:
    sizes = terms.sizes.get(unit)  # type: ignore[call-overload]
    if not sizes:
        return _not_offered(terms)
    if sizes.allows(size):
        return None
    if sizes.choices:
        return _one_of(terms, f"{', '.join(map(plain, sizes.choices))} {unit}")
    values = {"terms": terms.id, "unit": unit, "minimum": plain(sizes.minimum)}
    if sizes.below:
        message = _(
            "Under %(terms)s the size is whole %(unit)s from %(minimum)s to under %(below)s."
        )
        return message % (values | {"below": plain(sizes.below)})
    return _("Under %(terms)s the size is whole %(unit)s from %(minimum)s.") % values


def event_faults(event: Event, terms: Terms) -> Faults:
    contract, kind = event.contract, event.kind
    runs_into_supply = (
        kind in _TIMED
        and event.end
        and timezone.make_naive(event.end) > datetime.combine(contract.start, time.min)
    )
    if event.day < contract.start and not (runs_into_supply or kind in ("exemption", "insolvency")):
        yield "start", _("This is before the contract starts on %s.") % contract.start
    elif kind not in _TIMED and timezone.localtime(event.start).time() != time.min:
        yield "start", _("This event counts in whole days: give a date without a time.")

    if event.end and event.end <= event.start:
        yield "end", _("The end must be after the start.")
    elif kind in _TIMED and not event.end:
        yield "end", _("This event needs the time at which it ended.")
    elif event.end and kind not in _TIMED + _OPEN_ENDED:
        yield "end", _("This event has no end. Leave it empty.")

    measured = None if contract.extra_high_voltage else terms.demand  # or may come to be
    applies = {
        "to_measured": measured,
        "equipment_increase": measured and measured.equipment_increase,
        "equipment_decrease": measured and measured.equipment_decrease_months,
        "granted_discount": terms.outage,
        "backup": contract.backup_kw,
        "backup_overrun": contract.backup_kw,
        "excess_waived": terms.excess,
    }
    if not applies.get(kind, True):
        yield "kind", _("This event does not apply to this contract under %s.") % terms.id
    yield from _value_faults(event, terms)


def _value_faults(event: Event, terms: Terms) -> Faults:
    kind, value = event.kind, event.value
    if value is None:
        if kind in _VALUED:
            yield "value", _("This event needs a value.")
    elif kind in ("resize", "equipment_decrease"):
        if fault := size_fault(value, event.contract.unit, terms):
            yield "value", fault
    elif kind == "exemption" and value > 100:
        yield "value", _("A percentage is at most 100.")
    elif kind not in _VALUED + _RESTRICTIONS:
        yield "value", _("This event has no value. Leave it empty.")

    by_energy = bool(event.expected_kwh) and event.used_kwh is not None
    if kind in _RESTRICTIONS and value is None and not by_energy:
        yield "value", _("A restriction needs the highest kW, or the usual and the used kWh.")
    if kind == "plan_change" and (not event.plan or event.plan.terms != terms.id):
        yield "plan", _("Choose a plan under %s.") % terms.id


def _demand_faults(contract: Contract, terms: Terms) -> Faults:
    size, demand = contract.size, terms.demand
    if not demand and contract.demand:
        yield "demand", _not_offered(terms)
    elif demand and not contract.demand:
        yield "demand", _one_of(terms, ", ".join(contract.Demand.values))
    elif contract.demand == contract.Demand.MEASURED:
        if size is not None:
            yield "size", _("A measured contract takes its size from demand. Leave it empty.")
        if contract.extra_high_voltage:
            yield "demand", _("Extra-high voltage is always negotiated.")
    elif size is None:
        yield "size", _("This contract needs a size.")
    elif fault := size_fault(size, contract.unit, terms):
        yield "size", fault
    elif demand and size < demand.negotiated_from_kw and not contract.extra_high_voltage:
        message = _("Below %s kW, contract power is measured, not negotiated.")
        yield "size", message % demand.negotiated_from_kw


def _one_of(terms: Terms, choices: str) -> str:
    message = _("Under %(terms)s this must be one of: %(choices)s.")
    return message % {"terms": terms.id, "choices": choices}


def _not_offered(terms: Terms) -> str:
    return _("%s does not provide for this.") % terms.id
