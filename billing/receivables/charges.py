"""Taking back interest and fees, whether or not they have reached a bill."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.models import Charge
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers

_CREDIT = "credit/"


def credit_key(charge_id: int) -> str:
    return f"{_CREDIT}{charge_id}"


@transaction.atomic
def waive_charge(charge: Charge, reason: str, on: date) -> None:
    """One that waits is never billed; one that was billed is credited on the next bill."""
    if not reason.strip():
        raise Refused(_("Give a reason."))
    lock_customers([charge.contract.customer_id])
    charge.refresh_from_db()
    if charge.amount <= 0:
        raise Refused(_("This is a credit to the customer, and cannot be waived."))
    if reasons_taken_back([charge.pk]):
        raise Refused(_("This charge has already been waived."))
    take_back([charge.pk], reason, on)
    audit.record(gettext_noop("Waived a charge"), charge, reason=reason)


def reasons_taken_back(charge_ids: Collection[int]) -> dict[int, str]:
    """Of those charges, the ones that were waived or credited, and why."""
    waived = Charge.objects.filter(pk__in=charge_ids).exclude(waived_on=None)
    credits = Charge.objects.filter(key__in=[credit_key(pk) for pk in charge_ids])
    return dict(waived.values_list("pk", "waived_because")) | {
        int(key.removeprefix(_CREDIT)): reason
        for key, reason in credits.values_list("key", "working")
    }


def take_back(charge_ids: Collection[int], reason: str, on: date) -> None:
    """The caller holds the customers' locks. Nothing is taken back twice."""
    if not charge_ids:
        return
    charges = Charge.objects.filter(pk__in=set(charge_ids) - set(reasons_taken_back(charge_ids)))
    charges.waiting().update(waived_on=on, waived_because=reason)
    Charge.objects.bulk_create(
        _opposite(billed, f"{billed.label}の取消", reason, on)
        for billed in charges.exclude(invoice=None)
    )


def drop_needless_credits(contract_ids: Collection[int], on: date) -> None:
    """A charge that was credited, and then cancelled with its invoice, is given back only once."""
    waived = Charge.objects.filter(contract__in=contract_ids, waived_on=on)
    keys = [credit_key(pk) for pk in waived.values_list("pk", flat=True)]
    credits = Charge.objects.filter(key__in=keys).values_list("pk", flat=True)
    take_back(list(credits), "請求書の取消により精算済み", on)


def _opposite(charge: Charge, label: str, reason: str, on: date) -> Charge:
    return Charge(
        key=credit_key(charge.pk),
        contract_id=charge.contract_id,
        code=charge.code,
        label=label[:100],
        amount=-charge.amount,
        taxed=charge.taxed,
        working=reason,
        clause=charge.clause,
        raised_on=on,
    )
