"""Suspending, terminating and resuming. Only a person suspends or terminates."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.collections import acceleration, arrears, causes, letters, withdrawal
from billing.collections.models import GridRequest, Measure, Notice
from billing.lifecycle.termination import end_by_retailer
from billing.receivables.models import Receivable
from common import audit
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import Contract, Event
from contracts.models.event import midnight


def objection(notice: Notice, on: date) -> str:
    """Why the notice may not be carried out today, or nothing."""
    if notice.withdrawn_on:
        return _("This notice was withdrawn on %s.") % notice.withdrawn_on
    if notice.carried_out_on:
        return _("This notice was carried out on %s.") % notice.carried_out_on
    if not notice.earliest:
        return _("A reminder cannot be carried out.")
    if on < notice.earliest:
        return _("The notice allows nothing before %s.") % notice.earliest
    if notice.customer_id != notice.contract.customer_id:
        return _("The contract has changed hands since the notice. Withdraw it.")
    if arrears.cleared([notice]):
        return _("The arrears have been paid.")
    if notice.ground == Notice.Ground.SUSPENSION and not causes.open_suspension(notice.contract):
        return _("Supply is no longer suspended.")
    return arrears.why_spared(notice.customer_id, on)


@transaction.atomic
def approve(notice: Notice, on: date, *, seen: int | None = None, note: str = "") -> Measure:
    """Carry out a notice today. `seen` is the overdue amount that the approver was shown."""
    contract = causes.lock_running(notice.contract, on)
    notice.refresh_from_db()
    notice.contract = contract
    if reason := objection(notice, on):
        raise Refused(reason)
    owed = arrears.total(arrears.overdue_under(notice, on))
    if seen is not None and seen != owed:
        raise Refused(_("The overdue amount is now %s yen. Look at it again.") % f"{owed:,}")
    Notice.objects.filter(pk=notice.pk).update(carried_out_on=on)
    measure = Measure(
        contract=contract,
        step=notice.kind,
        day=on,
        notice=notice,
        clause=notice.clause,
        reason=notice.reason,
        note=note,
        warned_on=notice.warned_on,
        amount=owed,
    )
    return _carry_out(measure, on)


@transaction.atomic
def record_measure(
    contract: Contract,
    clause: str,
    day: date,
    on: date,
    *,
    warned_on: date | None = None,
    note: str = "",
    done_by_grid: bool = False,
) -> Measure:
    """For a cause that needs no notice. The grid operator may have acted already, on `day`."""
    if day > on:
        raise Refused(_("The day cannot be in the future."))
    contract = causes.lock_running(contract, day)
    cause = causes.find(contract.terms_on(day), clause)
    if causes.needs_notice(cause):
        raise Refused(_("%s applies only after a notice. Give notice first.") % clause)
    causes.check_warning(cause, warned_on, day)
    measure = Measure(
        contract=contract,
        step=cause.step,
        day=day,
        clause=cause.clause,
        reason=cause.text,
        note=note,
        warned_on=warned_on,
        amount=arrears.total(arrears.overdue(on).filter(contract=contract)),
    )
    return _carry_out(measure, on, ask_grid=not done_by_grid)


def _carry_out(measure: Measure, on: date, *, ask_grid: bool = True) -> Measure:
    contract, day = measure.contract, measure.day
    terms = contract.terms_on(day)
    ends = measure.step == Measure.Step.TERMINATION
    all_due = ends and terms.overdue.termination_makes_all_due
    if ends:
        end_by_retailer(contract, day, on=on, reason=measure.reason, clause=measure.clause)
    else:
        _suspend(measure)
    measure.approved_by = audit.current_actor()[:200]
    measure.save()
    if ask_grid:
        kind = GridRequest.Kind.TERMINATE if ends else GridRequest.Kind.SUSPEND
        measure.grid_requests.create(kind=kind, day=day)

    if all_due:
        acceleration.make_all_due(contract.customer_id, on)
        owed = Receivable.objects.filter(customer=contract.customer_id, unpaid__gt=0)
        debts = list(owed.order_by("due", "pk"))
    else:
        notice = measure.arrears_notice
        debts = list(arrears.overdue_under(notice, on)) if notice else []
    elsewhere = any(debt.contract_id != contract.pk for debt in debts)
    letter = letters.letter(
        "measure",
        key=f"measure/{measure.pk}",
        title="電気需給契約の解除のお知らせ" if ends else "電気の供給停止のお知らせ",
        customer=contract.customer,
        contract=contract,
        terms=terms,
        by_post=terms.overdue.in_writing,
        step=measure.step,
        day=day,
        reason=measure.reason,
        clause=measure.clause,
        resume_clause=terms.overdue.resume_clause,
        reduced=terms.suspension and terms.suspension.model_dump(),
        statements=terms.overdue.statements if measure.step == terms.overdue.ends_in else (),
        all_due=all_due,
        **letters.listing(
            debts, letters.contract_codes(contract.customer_id) if elsewhere else None
        ),
    )
    letters.send([letter], on)
    action = gettext_noop("Terminated a contract") if ends else gettext_noop("Suspended supply")
    audit.record(action, contract, day=day, clause=measure.clause, amount=measure.amount)
    return measure


def _suspend(measure: Measure) -> None:
    contract, start = measure.contract, midnight(measure.day)
    earlier = contract.events.filter(kind=Event.Kind.SUSPENSION).exclude(end__lte=start)
    if earlier.exists() or contract.measures.filter(step=measure.step, resumed_on=None).exists():
        raise Refused(_("Supply is suspended already."))
    contract.events.create(kind=Event.Kind.SUSPENSION, start=start, note=measure.clause)


@transaction.atomic
def resume(suspension: Measure, on: date, *, despite_arrears: str = "") -> None:
    """Restore supply from today. While arrears are unpaid it takes a reason."""
    contract = causes.lock_running(suspension.contract, on)
    if not contract.measures.suspended(on).filter(pk=suspension.pk).exists():
        raise Refused(_("Supply is no longer suspended."))
    notice = suspension.arrears_notice
    if notice and not despite_arrears.strip() and not arrears.cleared([notice]):
        owed = arrears.total(arrears.overdue_under(notice, on))
        raise Refused(_("%s yen is still overdue. To resume anyway, give a reason.") % f"{owed:,}")

    if event := causes.open_suspension(contract):
        if event.day >= on:
            event.delete()  # the day of resuming is a normal day, so none was lost
        else:
            event.end = midnight(on)
            event.save()
    Measure.objects.filter(pk=suspension.pk).update(resumed_on=on)
    # Ask even if the stop is not marked as sent: it may have gone without being marked.
    suspension.grid_requests.to_send().update(cancelled_on=on)
    suspension.grid_requests.create(kind=GridRequest.Kind.RESUME, day=on)
    if moot := contract.notices.standing().filter(ground=Notice.Ground.SUSPENSION).first():
        withdrawal.close_notices({moot.pk: on}, withdrawal.RESUMED, on)
    terms = contract.terms_on(on)
    letter = letters.letter(
        "resumption",
        key=f"resumption/{suspension.pk}",
        title="電気の供給再開のお知らせ",
        customer=contract.customer,
        contract=contract,
        terms=terms,
        stopped=suspension.day,
        day=on,
        clause=terms.overdue.resume_clause,
    )
    letters.send([letter], on)
    audit.record(gettext_noop("Resumed supply"), contract, day=on, reason=despite_arrears)


@transaction.atomic
def mark_sent(requests: list[GridRequest], on: date) -> int:
    """Note that these went to the grid operator. Returns how many had not been marked yet."""
    chosen = GridRequest.objects.filter(pk__in=[request.pk for request in requests])
    lock_customers(chosen.values("measure__contract__customer"))
    waiting = list(chosen.to_send().select_related("measure__contract"))
    audit.record_each(gettext_noop("Sent a request to the grid operator"), waiting)
    return chosen.to_send().update(sent_on=on)
