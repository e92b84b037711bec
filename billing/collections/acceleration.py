"""Debts that fall due sooner than their invoices say: on insolvency, and on termination."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.collections import letters
from billing.receivables.invoices import bring_due_forward
from billing.receivables.models import Receivable
from common import audit
from common.errors import Refused
from common.models import AuditEntry
from contracts.catalog import TermsCatalog
from contracts.locks import lock_customers
from contracts.models import Contract, Customer, Event
from contracts.models.event import midnight
from formats.holidays import business_day_from
from formats.months import DAY


def insolvencies() -> QuerySet[Event]:
    """Those that have not been resolved."""
    return Event.objects.filter(kind=Event.Kind.INSOLVENCY, end=None)


def make_all_due(customer_id: int, on: date) -> None:
    """The caller holds the customer's lock."""
    day = business_day_from(on)
    later = Receivable.objects.filter(customer=customer_id, unpaid__gt=0, due__gt=day)
    _bring_forward(dict.fromkeys(later, day))


@transaction.atomic
def record_insolvency(customer: Customer, day: date, on: date, note: str = "") -> int:
    """`day` is when it happened. Returns how many debts now fall due sooner."""
    lock_customers([customer.pk])
    if day > on:
        raise Refused(_("The day cannot be in the future."))
    known = Event.objects.filter(contract__customer=customer, kind=Event.Kind.INSOLVENCY)
    if clash := known.exclude(end__lte=midnight(day)).first():
        raise Refused(_("An insolvency from %s is recorded already.") % clash.day)
    if not (contracts := list(customer.contracts.all())):
        raise Refused(_("This customer has no contract."))
    for contract in contracts:
        contract.events.create(kind=Event.Kind.INSOLVENCY, start=midnight(day), note=note)
    audit.record(gettext_noop("Recorded an insolvency"), customer, day=day, note=note)
    return apply_insolvencies([customer.pk], on)


@transaction.atomic
def resolve_insolvency(customer: Customer, day: date) -> None:
    """Bills that arise from `day` have the usual due date. Earlier ones keep the short one."""
    lock_customers([customer.pk])
    if not (events := list(insolvencies().filter(contract__customer=customer))):
        raise Refused(_("No insolvency is recorded for this customer."))
    for event in events:
        if day <= event.day:
            raise Refused(_("Give a day after %s.") % event.day)
        event.end = midnight(day)
        event.save()
    audit.record(gettext_noop("Resolved an insolvency"), customer, day=day)


def apply_insolvencies(customer_ids: Collection[int], on: date) -> int:
    """Bring forward what was invoiced before the insolvency was known, and tell the customers.

    Rating gives later bills the short due date itself. The caller holds the customers' locks.
    """
    events = insolvencies().filter(contract__customer__in=customer_ids, start__lte=midnight(on))
    event_of = {e.contract_id: e for e in events.select_related("contract__plan")}
    if not event_of:
        return 0
    debts = Receivable.objects.filter(
        contract__in=event_of, customer=F("contract__customer"), unpaid__gt=0
    ).annotate(obligation=F("invoice__obligation"), issued=F("invoice__issued"))
    catalog = TermsCatalog()
    days: dict[Receivable, date] = {}
    moved: dict[int, list[Receivable]] = defaultdict(list)
    for debt in debts.order_by("month", "pk"):
        event = event_of[debt.contract_id]
        grace = catalog.on(event.contract.plan.terms, event.day).payment.insolvency_days
        if grace is None:
            continue
        limits = [event.day, debt.issued, debt.obligation and debt.obligation + grace * DAY]
        if (day := business_day_from(max(filter(None, limits)))) < debt.due:
            days[debt] = day
            moved[debt.contract_id].append(debt)
    _bring_forward(days)

    written = []
    for contract in Contract.objects.filter(pk__in=moved).select_related(*letters.CONTRACT_PARTS):
        event, own = event_of[contract.pk], moved[contract.pk]
        terms = catalog.on(contract.plan.terms, event.day)
        written.append(
            letters.letter(
                "due_sooner",
                key=f"due-sooner/{event.pk}/{own[-1].pk}/{own[-1].due}",
                title="支払期限の変更のお知らせ",
                customer=contract.customer,
                contract=contract,
                terms=terms,
                clause=terms.payment.clause,
                days=terms.payment.insolvency_days,
                **letters.listing(own),
            )
        )
    letters.send(written, on)
    return len(days)


def _bring_forward(days: Mapping[Receivable, date]) -> None:
    action = gettext_noop("Brought a due date forward")
    AuditEntry.objects.bulk_create(
        audit.entry(action, debt, {"due": [str(debt.due), str(day)]}) for debt, day in days.items()
    )
    for debt, day in days.items():
        debt.due = day
    bring_due_forward({debt.pk: day for debt, day in days.items()})
