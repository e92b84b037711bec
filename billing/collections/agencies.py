"""Handing overdue debts to a collection agency, and taking them back."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.collections import arrears, letters
from billing.collections.models import Agency, Handover
from common import audit
from common.errors import Refused
from contracts.catalog import TermsCatalog
from contracts.locks import lock_customers
from contracts.models import Customer


@transaction.atomic
def hand_over(customer: Customer, agency: Agency, on: date) -> Handover:
    """All that is overdue, on any contract. The retailer stops chasing until it is closed."""
    lock_customers([customer.pk])
    if earlier := customer.handovers.filter(closed_on=None).first():
        raise Refused(_("The debt is with %s already.") % earlier.agency)
    if reason := arrears.why_spared(customer.pk, on):
        raise Refused(reason)
    debts = list(arrears.overdue(on).filter(customer=customer).select_related("contract__plan"))
    if not debts:
        raise Refused(_("Nothing is overdue."))
    catalog = TermsCatalog()
    applying = [catalog.on(code, on) for code in sorted({d.contract.plan.terms for d in debts})]
    letter = letters.letter(
        "handover",
        key=f"handover/{customer.pk}/{customer.handovers.count() + 1}",
        title="お支払い窓口の変更のお知らせ",
        customer=customer,
        by_post=True,
        agency={f: getattr(agency, f) for f in ("name", "address", "phone", "how_to_pay")},
        clauses=[t.name + t.overdue.agency_clause for t in applying if t.overdue.agency_clause],
        **letters.listing(debts, letters.contract_codes(customer.pk)),
    )
    handover = customer.handovers.create(
        agency=agency,
        amount=arrears.total(debts),
        handed_on=on,
        document=letters.send([letter], on)[0],
    )
    handover.debts.set(debts)
    audit.record(gettext_noop("Handed a debt to an agency"), handover, amount=handover.amount)
    return handover


@transaction.atomic
def recall(handover: Handover, reason: str, on: date) -> None:
    lock_customers([handover.customer_id])
    held = Handover.objects.filter(pk=handover.pk, closed_on=None)
    if not held.update(closed_on=on, outcome=Handover.Outcome.RECALLED):
        raise Refused(_("The agency no longer has this debt."))
    letters.keep_back([handover.document_id])
    if debts := list(handover.debts.filter(unpaid__gt=0).order_by("due", "pk")):
        letter = letters.letter(
            "recall",
            key=f"recall/{handover.pk}",
            title="お支払い窓口を当社に戻すお知らせ",
            customer=handover.customer,
            by_post=True,
            agency={"name": handover.agency.name},
            **letters.listing(debts, letters.contract_codes(handover.customer_id)),
        )
        letters.send([letter], on)
    audit.record(gettext_noop("Recalled a debt from an agency"), handover, reason=reason)


def debts_held() -> QuerySet:
    """The ids of the receivables that agencies are collecting."""
    return Handover.debts.through.objects.filter(handover__closed_on=None).values("receivable")


def collected() -> QuerySet[Handover]:
    """Still with the agency, though all of it has been paid, corrected or written off."""
    return Handover.objects.filter(closed_on=None).exclude(debts__unpaid__gt=0)
