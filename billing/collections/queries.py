"""What is waiting for a person, and what has happened to a customer."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, Min, Model, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.collections import arrears
from billing.collections.models import Measure, Notice, OverduePolicy
from billing.collections.models.notice import not_ended
from billing.documents.models import Mail
from contracts.catalog import TermsCatalog
from contracts.models import Contract, Customer


def to_approve(on: date) -> QuerySet[Notice]:
    """Notices whose earliest date has come, unless staff have spared the customer."""
    return Notice.objects.matured(on).exclude(customer__in=list(arrears.customers_spared(on)))


def paid_suspensions(on: date) -> list[Measure]:
    """Suspensions for arrears that have since been paid: supply is to be resumed."""
    for_arrears = Measure.objects.suspended(on).filter(notice__due_through__isnull=False)
    notices = {m: m.notice for m in for_arrears.select_related("notice", "contract") if m.notice}
    paid = arrears.cleared(list(notices.values()))
    return [measure for measure, notice in notices.items() if notice.pk in paid]


def open_to_cross_default(on: date) -> QuerySet[Contract]:
    """Running contracts without a notice, whose customer is in default on another one."""
    catalog = TermsCatalog()
    counting = [c for c in catalog.codes if catalog.on(c, on).overdue.other_contracts_count]
    ripe = arrears.ripe(OverduePolicy.load(), on)
    elsewhere = ripe.filter(customer=OuterRef("customer")).exclude(contract=OuterRef("pk"))
    return (
        Contract.objects.filter(not_ended(on, ""), start__lte=on, plan__terms__in=counting)
        .filter(Exists(elsewhere), customer__in=ripe.values("customer"))
        .exclude(Exists(Notice.objects.standing().filter(contract=OuterRef("pk"))))
    )


def went_out_on(notice: Notice) -> date | None:
    """When its letter was posted or, if it need not be posted, mailed."""
    document = notice.document
    if document.post_items.filter(key=document.key).exists():
        return document.post_items.aggregate(first=Min("batch__day"))["first"]
    mailed = document.mails.filter(state=Mail.State.SENT).aggregate(first=Min("sent_at"))["first"]
    return mailed and timezone.localdate(mailed)


class Step(NamedTuple):
    day: date
    text: str
    record: Model
    amount: int | None = None


def timeline(customer: Customer) -> list[Step]:
    """Every step of chasing the customer, newest first, in four queries."""
    return sorted(_steps(customer), key=lambda step: step.day)[::-1]


def _steps(customer: Customer) -> Iterator[Step]:
    for notice in customer.notices.select_related("contract").order_by("pk"):
        yield Step(notice.sent, notice.get_kind_display(), notice, notice.amount)
        if notice.withdrawn_on:
            yield Step(notice.withdrawn_on, _("Notice withdrawn"), notice)
    for measure in Measure.objects.filter(contract__customer=customer).select_related("contract"):
        yield Step(measure.day, measure.get_step_display(), measure, measure.amount)
        if measure.resumed_on:
            yield Step(measure.resumed_on, _("Resumed supply"), measure)
    for pause in customer.pauses.all():
        yield Step(pause.paused_on, _("Chasing paused: %s") % pause.get_reason_display(), pause)
        if pause.lifted_on:
            yield Step(pause.lifted_on, _("Lifted a pause"), pause)
    for handover in customer.handovers.select_related("agency"):
        text = _("Handed to %s") % handover.agency
        yield Step(handover.handed_on, text, handover, handover.amount)
        if handover.closed_on:
            yield Step(handover.closed_on, handover.get_outcome_display(), handover)
