"""Starting and steering runs. A started run has done nothing yet: see `runs` and `tasks.wake`."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.close import closing, correcting, runs, simulation
from billing.close.models import Correction, Hold, Preview, Run
from billing.close.simulation import Scenario
from billing.close.stale import mark_stale_bills
from billing.models import Invoice
from common import audit
from common.errors import Refused
from formats.months import DAY, add_months, iso_month, month_of, months_between

_MONTHS_THE_NIGHT_LOOKS_BACK = 12
_CORRECTIONS_A_BATCH = 250  # contracts, each of which may have years of bills
_PREVIEWS_KEPT = 31 * DAY


def start_close(
    month: date,
    on: date,
    *,
    dry_run: bool = False,
    hold_flagged: bool = False,
    only: Sequence[int] | None = None,
) -> Run:
    """Close the month's bills that are due, or only those of some contracts."""
    contract_ids = closing.contracts_due(month, on) if only is None else only
    return _close(month, on, contract_ids, dry_run=dry_run, hold_flagged=hold_flagged)


def start_nightly_closes(on: date) -> list[Run]:
    """Close whatever has become ready, holding what the checks flag.

    It begins with the first month that a person closed here: another system billed the rest.
    """
    this_month = month_of(on)
    closes = Run.objects.filter(kind=Run.Kind.CLOSE, dry_run=False)
    if not (first := closes.aggregate(first=Min("month"))["first"]):
        return []
    first = max(first, add_months(this_month, -_MONTHS_THE_NIGHT_LOOKS_BACK))
    # A final bill can be ready while its regular period runs into next month.
    months = {add_months(first, n) for n in range(months_between(first, this_month) + 2)}
    months.update(Hold.objects.values_list("month", flat=True).distinct())
    due = {month: closing.contracts_due(month, on) for month in sorted(months)}
    return [_close(month, on, ids, hold_flagged=True) for month, ids in due.items() if ids]


@transaction.atomic
def release(holds: QuerySet[Hold], on: date) -> list[Run]:
    """Issue flagged bills as they stand. One whose total has changed since is checked again."""
    flagged = list(holds.filter(total__isnull=False).select_related("contract"))
    if not flagged:
        raise Refused(_("None of these bills is waiting for release."))
    by_month: dict[date, list[int]] = defaultdict(list)
    for hold in flagged:
        by_month[hold.month].append(hold.contract_id)
    holds.filter(total__isnull=False).update(released=True)
    audit.record_each(gettext_noop("Released a flagged bill"), flagged)
    return [_close(month, on, ids, hold_flagged=True) for month, ids in sorted(by_month.items())]


def start_rebill(on: date, *, dry_run: bool = False) -> Run:
    """Correct every bill whose inputs changed its result. A dry run only proposes it."""
    mark_stale_bills()
    return _rebill(on, dry_run=dry_run, approved_only=False)


@transaction.atomic
def approve(corrections: QuerySet[Correction], on: date) -> Run:
    """Issue proposed corrections. One whose total has changed since is proposed again."""
    proposed = corrections.filter(state=Correction.State.PROPOSED)
    invoices = list(Invoice.objects.brief().filter(pk__in=proposed.values("pk")))
    if not invoices:
        raise Refused(_("None of these corrections is awaiting approval."))
    proposed.update(state=Correction.State.APPROVED)
    audit.record_each(gettext_noop("Approved a correction"), invoices)
    return _rebill(on, dry_run=False, approved_only=True)


@transaction.atomic
def dismiss(correction: Correction, reason: str) -> None:
    """Let the bill stand. It comes up again if its inputs change again."""
    audit.record(gettext_noop("Dismissed a correction"), correction.invoice, reason=reason)
    correction.delete()


def start_simulation(scenario: Scenario, on: date, only: Sequence[int] | None = None) -> Run:
    if not (scenario.plan or scenario.prices):
        raise Refused(_("Give another plan, or a proposed price list."))
    scenario.check()
    run = Run(
        kind=Run.Kind.SIMULATE,
        month=scenario.last_month,
        on=on,
        dry_run=True,
        options=scenario.to_options(),
    )
    contract_ids = simulation.contracts_affected(scenario) if only is None else only
    return runs.create(run, contract_ids, runs.BATCH_SIZE // len(scenario.months) or 1)


def cancel(run: Run) -> None:
    """Stop after the batches in hand. What they issued stands."""
    running = Run.objects.filter(pk=run.pk, state=Run.State.RUNNING)
    if not running.update(state=Run.State.CANCELLED, finished_at=timezone.now()):
        raise Refused(_("This run is no longer running."))
    audit.record(gettext_noop("Cancelled a run"), run)


@transaction.atomic
def resume(run: Run) -> None:
    stopped = Run.objects.filter(pk=run.pk).exclude(state=Run.State.DONE)
    if not stopped.update(state=Run.State.RUNNING, error="", finished_at=None):
        raise Refused(_("This run has already finished."))
    run.batches.filter(done=False, failures__gt=0).update(failures=0)
    audit.record(gettext_noop("Resumed a run"), run)


def discard_old_previews(on: date) -> None:
    Preview.objects.filter(run__started_at__date__lt=on - _PREVIEWS_KEPT).delete()


def _close(
    month: date, on: date, ids: Sequence[int], *, dry_run: bool = False, hold_flagged: bool
) -> Run:
    options = {"hold_flagged": hold_flagged}
    run = Run(kind=Run.Kind.CLOSE, month=month, on=on, dry_run=dry_run, options=options)
    runs.create(run, ids)
    if not dry_run:
        audit.record(gettext_noop("Started a close"), run, month=iso_month(month), on=on)
    return run


def _rebill(on: date, *, dry_run: bool, approved_only: bool) -> Run:
    run = Run(
        kind=Run.Kind.REBILL, on=on, dry_run=dry_run, options={"approved_only": approved_only}
    )
    contract_ids = correcting.contracts_to_correct(approved_only=approved_only)
    runs.create(run, contract_ids, _CORRECTIONS_A_BATCH)
    if not dry_run:
        audit.record(gettext_noop("Started corrections"), run, on=on)
    return run
