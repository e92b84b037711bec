"""Closing a month: which bills are due, and issuing or holding a batch of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Exists, OuterRef, Q

from billing.close.cases import Prepared, contracts_to_rate, prepare
from billing.close.checks import Checks, negotiation_due
from billing.close.flags import Flag
from billing.close.issuing import begin_issuing, issue, monthly_draft
from billing.close.models import Hold, Preview, Run
from billing.close.tally import Tally
from billing.close.tariffs import Tariffs
from billing.models import Charge, Invoice
from billing.rating import Bill, Gap
from billing.rating.case import Period
from billing.rating.due import obligation_date
from billing.receivables.queries import opening_debts, unpaid_by_contract
from common.bulk import chunks, id_set, insert_rows
from contracts.models import Contract, FollowUp, Issuer
from formats.months import DAY, add_months
from metering.calendar import Meter, ReadingCalendar


@dataclass(slots=True)
class Outcome:
    prepared: Prepared
    bill: Bill | None
    gaps: list[Gap]
    charges: list[Charge]
    flags: list[Flag] = field(default_factory=list)


def contracts_due(month: date, on: date) -> list[int]:
    """Contracts whose bill is not issued though its last day is past, a customer's together."""
    billed = Invoice.objects.live_bills().filter(month=month, contract=OuterRef("pk"))
    billed_elsewhere = opening_debts().filter(month=month, contract=OuterRef("pk"))
    held = Hold.objects.filter(month=month, contract=OuterRef("pk"))
    supplied = Q(start__lt=add_months(month, 2)) & (
        Q(supplied_until=None) | Q(supplied_until__gt=add_months(month, -2))
    )
    rows = (
        Contract.objects.alias(billed=Exists(billed), billed_elsewhere=Exists(billed_elsewhere))
        .annotate(held=Exists(held))
        .filter(supplied & Q(billed_elsewhere=False) | Q(held=True), billed=False)
        .order_by("customer", "pk")
        .values_list(
            "pk",
            "held",
            "supply_point",
            "supply_point__number",
            "reading_day",
            "start",
            "supplied_until",
        )
    )
    due = []
    for chunk in chunks(rows.iterator(5000), 5000):
        calendar = ReadingCalendar([row[2] for row in chunk], add_months(month, -1), month)
        for pk, is_held, point, number, reading_day, start, until in chunk:
            regular = calendar.period(Meter(point, number[:2], reading_day), month)
            period = Period.of(month, regular, start, until)
            # A hold whose bill no longer exists is included, so that the batch clears it.
            if period.until <= on if period else is_held:
                due.append(pk)
    return due


def close_batch(run: Run, contract_ids: Sequence[int], on: date) -> Tally:
    """Issue what is complete and hold the rest, in the caller's transaction."""
    assert run.month
    month, hold_flagged = run.month, run.options.get("hold_flagged", False)
    if not run.dry_run:
        begin_issuing(Contract.objects.filter(pk__in=id_set(contract_ids)).values("customer"))
    tariffs, issuer = Tariffs(), Issuer.load()
    outcomes, waiting = _rate_unbilled(contract_ids, month, on, tariffs, issuer)

    checks = None
    if run.dry_run or hold_flagged:
        checks = Checks([outcome.prepared for outcome in outcomes], month, tariffs)
        for outcome in outcomes:
            outcome.flags = checks.flags(outcome.prepared, outcome.bill) if outcome.bill else []

    holds = Hold.objects.filter(month=month, contract__in=id_set(contract_ids)).exclude(
        contract__in=id_set(waiting)
    )
    earlier = {hold.contract_id: hold for hold in holds}
    ready: list[tuple[Outcome, Bill]] = []
    held: list[Outcome] = []
    for outcome in outcomes:
        bill, hold = outcome.bill, earlier.get(outcome.prepared.contract.pk)
        released = bill and hold and hold.released and hold.total == bill.total
        if bill and not (hold_flagged and outcome.flags and not released):
            ready.append((outcome, bill))
        else:
            held.append(outcome)

    if checks and run.dry_run:
        _store_previews(run, outcomes, checks)
    else:
        if earlier:
            holds.delete()
        _store_holds(held, month, on, earlier)
        _raise_negotiations(ready, on)
        _issue(ready, on, issuer, tariffs)
    return Tally(
        issued=len(ready),
        held=len(held),
        flagged=sum(bool(outcome.flags) for outcome in outcomes),
        yen=sum(bill.total for _, bill in ready),
    )


def hold_failed(run: Run, contract_id: int, on: date, cause: str) -> Tally:
    """The database refused this one contract's bill."""
    assert run.month
    gaps = [Gap("error", {"cause": cause})]
    if run.dry_run:
        Preview.objects.create(run=run, contract_id=contract_id, gaps=gaps)
    elif not Invoice.objects.live_bills().filter(month=run.month, contract=contract_id).exists():
        Hold.objects.update_or_create(
            contract_id=contract_id,
            month=run.month,
            defaults={"gaps": gaps, "flags": [], "total": None},
            create_defaults={"gaps": gaps, "since": on},
        )
    return Tally(held=1)


def _rate_unbilled(
    contract_ids: Sequence[int], month: date, on: date, tariffs: Tariffs, issuer: Issuer
) -> tuple[list[Outcome], list[int]]:
    """The outcomes of the bills that are due, and the contracts whose period is not over."""
    before, after = add_months(month, -1), add_months(month, 1)
    bills = Invoice.objects.live_bills().filter(
        contract__in=id_set(contract_ids), month__range=(before, after)
    )
    issued = {
        row[:2]: row[2:]
        for row in bills.values_list("contract", "month", "number", "first_day", "last_day")
    }
    opening = opening_debts().filter(month=month, contract__in=id_set(contract_ids))
    elsewhere = set(opening.values_list("contract", flat=True))
    unbilled = [pk for pk in contract_ids if (pk, month) not in issued and pk not in elsewhere]
    charges: dict[int, list[Charge]] = defaultdict(list)
    for charge in Charge.objects.waiting().filter(contract__in=id_set(unbilled)).order_by("pk"):
        charges[charge.contract_id].append(charge)

    outcomes, waiting = [], []
    contracts = list(contracts_to_rate(unbilled).order_by("customer", "pk"))
    for prepared in prepare(contracts, month, tariffs):
        pk, case = prepared.contract.pk, prepared.case
        if case.period.until > on:
            waiting.append(pk)
            continue
        carried = _billable(charges[pk], obligation_date(case, on)) if pk in charges else []
        case.extras = [charge.extra for charge in carried]
        result = prepared.rate()
        gaps = [] if isinstance(result, Bill) else result
        gaps += _misfits(case.period, issued.get((pk, before)), issued.get((pk, after)))
        if not issuer.pk:
            gaps.append(Gap("issuer", {}))
        bill = result if isinstance(result, Bill) and not gaps else None
        outcomes.append(Outcome(prepared, bill, gaps, carried))
    return outcomes, waiting


def _billable(charges: Iterable[Charge], obligation: date) -> list[Charge]:
    return [charge for charge in charges if (charge.billable_from or date.min) <= obligation]


def _misfits(
    period: Period, before: tuple[str, date, date] | None, after: tuple[str, date, date] | None
) -> list[Gap]:
    """If reading dates moved under a neighbouring bill, days would be billed twice or never."""
    numbers = [
        *([before[0]] if before and before[2] + DAY != period.start else []),
        *([after[0]] if after and after[1] != period.until else []),
    ]
    return [Gap("period_moved", {"number": number}) for number in numbers]


def _issue(ready: list[tuple[Outcome, Bill]], on: date, issuer: Issuer, tariffs: Tariffs) -> None:
    unpaid = unpaid_by_contract([outcome.prepared.contract.pk for outcome, _ in ready])
    drafts = []
    for outcome, bill in ready:
        prepared = outcome.prepared
        draft = monthly_draft(prepared, bill, on, issuer, tariffs, unpaid[prepared.contract.pk])
        draft.charges = [charge.pk for charge in outcome.charges]
        drafts.append(draft)
    issue(drafts, on)


def _store_holds(held: list[Outcome], month: date, on: date, earlier: dict[int, Hold]) -> None:
    rows = []
    for outcome in held:
        pk = outcome.prepared.contract.pk
        since = earlier[pk].since if pk in earlier else on
        total = outcome.bill and outcome.bill.total
        rows.append((pk, month, since, outcome.gaps, outcome.flags, total, False))
    insert_rows(Hold, ["contract", "month", "since", "gaps", "flags", "total", "released"], rows)


def _store_previews(run: Run, outcomes: list[Outcome], checks: Checks) -> None:
    insert_rows(
        Preview,
        ["run", "contract", "kwh", "total", "compared_total", "gaps", "flags", "flagged"],
        [
            (
                run.pk,
                o.prepared.contract.pk,
                o.bill and o.bill.kwh,
                o.bill and o.bill.total,
                checks.last_months_total(o.prepared.contract.pk),
                o.gaps,
                o.flags,
                bool(o.flags),
            )
            for o in outcomes
        ],
    )


def _raise_negotiations(ready: list[tuple[Outcome, Bill]], on: date) -> None:
    FollowUp.objects.bulk_create(
        [
            FollowUp(
                key=f"negotiate/{outcome.prepared.contract.pk}/{on.year}",
                contract=outcome.prepared.contract,
                message=flag.message,
                values=flag.values,
                raised_on=on,
            )
            for outcome, bill in ready
            for flag in negotiation_due(outcome.prepared.case, bill)
        ],
        ignore_conflicts=True,
    )
