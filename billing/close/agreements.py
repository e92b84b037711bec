"""Contracts and their events, in the plain form that rating takes."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from django.utils import timezone

from billing.close.tariffs import Tariffs
from billing.rating import case
from common.bulk import id_set
from contracts.models import Contract, Event


def agreements(contracts: Sequence[Contract], tariffs: Tariffs) -> list[case.Agreement]:
    stored = list(
        Event.objects.filter(contract__in=id_set(c.pk for c in contracts if c.pk)).order_by("start")
    )
    tariffs.load_plans({c.plan_id for c in contracts} | {e.plan_id for e in stored if e.plan_id})
    events: dict[int, list[case.Event]] = defaultdict(list)
    for event in stored:
        events[event.contract_id].append(
            case.Event(
                event.kind,
                _japan_time(event.start),
                event.end and _japan_time(event.end),
                event.value,
                tariffs.plan(event.plan_id).code if event.plan_id else None,
                event.noticed_at and _japan_time(event.noticed_at),
                event.expected_kwh,
                event.used_kwh,
                event.customer_at_fault,
            )
        )
    return [
        case.Agreement(
            plan=tariffs.plan(c.plan_id).code,
            unit=c.unit,
            size=c.size,
            start=c.start,
            end=c.end,
            supplied_until=c.supplied_until,
            end_reason=c.end_reason,
            payment=c.payment,
            due_day=c.due_day,
            loss_correction=c.loss_correction,
            days_off=c.days_off,
            exemption_percent=c.exemption_percent,
            paper_invoice=c.paper_invoice,
            paper_receipt=c.paper_receipt,
            reserve_line_kw=c.reserve_line_kw,
            reserve_source_kw=c.reserve_source_kw,
            backup_kw=c.backup_kw,
            backup_baseline=c.backup_baseline,
            backup_by_hour=c.backup_by_hour,
            events=events.get(c.pk, ()),
        )
        for c in contracts
    ]


def _japan_time(moment: datetime) -> datetime:
    return timezone.make_naive(moment, timezone.get_default_timezone())
