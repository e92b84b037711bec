"""Leaving a customer in peace for a while."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.collections.models import Pause
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Customer


@transaction.atomic
def pause(
    customer: Customer, reason: str, on: date, *, last_day: date | None = None, note: str = ""
) -> Pause:
    """Until it is lifted, or through `last_day`: for a promise, the day promised."""
    lock_customers([customer.pk])
    if reason not in Pause.Reason.values:
        raise Refused(_("Choose one of: %s.") % ", ".join(Pause.Reason.values))
    if reason == Pause.Reason.PROMISE and not last_day:
        raise Refused(_("A promise to pay needs the day that was promised."))
    if last_day and last_day < on:
        raise Refused(_("The last day of the pause has passed already."))
    if customer.pauses.in_force(on).filter(reason=reason).exists():
        raise Refused(_("A pause for that reason is in force. Lift it first to change it."))
    made = customer.pauses.create(reason=reason, note=note, paused_on=on, last_day=last_day)
    audit.record(gettext_noop("Paused chasing"), made, last_day=last_day, note=note)
    return made


@transaction.atomic
def lift(paused: Pause, on: date) -> None:
    lock_customers([paused.customer_id])
    if not Pause.objects.in_force(on).filter(pk=paused.pk).update(lifted_on=on):
        raise Refused(_("This pause is over already."))
    audit.record(gettext_noop("Lifted a pause"), paused)
