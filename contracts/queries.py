"""What a contract is on a given day."""

from datetime import date
from decimal import Decimal

from contracts.models import Contract, Event, Plan
from contracts.models.event import midnight


def size_on(contract: Contract, day: date) -> Decimal | None:
    """The agreed size, or None while demand is measured."""
    resize = _latest(contract, day, Event.Kind.RESIZE, Event.Kind.TO_MEASURED)
    return resize.value if resize else contract.size


def plan_on(contract: Contract, day: date) -> Plan:
    change = _latest(contract, day, Event.Kind.PLAN_CHANGE)
    return change.plan if change and change.plan else contract.plan


def _latest(contract: Contract, day: date, *kinds: str) -> Event | None:
    return contract.events.filter(kind__in=kinds, start__lte=midnight(day)).order_by("start").last()
