"""Late interest, which arises with each late payment and follows that payment if it moves."""

from collections.abc import Collection, Sequence
from datetime import date
from fractions import Fraction

from django.db.models import Sum

from billing.models import Charge
from billing.receivables.charges import reasons_taken_back, take_back
from billing.receivables.models import Accrual, Allocation, Payment
from contracts.catalog import TermsCatalog
from contracts.models import Contract
from contracts.terms.paying import Interest
from formats.figures import grouped
from formats.months import DAY, bill_of

CODE = "late_interest"


def follow_allocations(allocations: Sequence[Allocation]) -> None:
    """Put interest right after these saved allocations: one at most for a payment and a debt."""
    changes = [a for a in allocations if a.amount < 0 or _is_late(a)]
    if not changes:
        return
    accruals = Accrual.objects.filter(payment__in={a.payment_id for a in changes})
    standing: dict[tuple[int, int], list[Accrual]] = {}
    for accrual in accruals.select_related("payment", "overdue").order_by("pk"):
        standing.setdefault((accrual.payment_id, accrual.settles_id), []).append(accrual)
    applied = _applied({payment for payment, _ in standing})

    outdated: list[Accrual] = []
    raised: list[tuple[Allocation, Accrual, Accrual | None]] = []
    for change in changes:
        pair = change.payment_id, change.receivable_id
        own = standing.get(pair, [])
        if change.amount > 0:
            old = next((a for a in own if a.overdue_id == change.receivable_id), None)
            principal = change.amount + (old.principal if old else 0)
            outdated += [old] if old else []
            raised.append((change, _accrual(change, principal, old), old))
            continue
        left = applied.get(pair, 0)
        for old in own:
            if old.principal > left:
                outdated.append(old)
                if left:
                    raised.append((change, _accrual(change, left, old), old))
            left = max(0, left - old.principal)

    waived = reasons_taken_back([a.charge_id for a in outdated if a.charge_id])
    _withdraw(outdated, "入金の充当先の変更による再計算", max(a.on for a in changes))
    _raise(raised, waived)


def withdraw_interest(payment_ids: Collection[int], on: date) -> None:
    """These payments were reversed, so they were never late."""
    _withdraw(list(Accrual.objects.filter(payment__in=payment_ids)), "入金の取消による", on)


def _is_late(allocation: Allocation) -> bool:
    payment, owed = allocation.payment, allocation.receivable
    late = payment.received_on > owed.due and owed.interest_base > 0
    return late and payment.method != Payment.Method.OPENING


def _applied(payment_ids: set[int]) -> dict[tuple[int, int], int]:
    allocations = Allocation.objects.filter(payment__in=payment_ids)
    sums = allocations.values_list("payment", "receivable").annotate(net=Sum("amount"))
    return {(payment, receivable): net for payment, receivable, net in sums}


def _accrual(change: Allocation, principal: int, old: Accrual | None) -> Accrual:
    return Accrual(
        payment=change.payment,
        overdue=old.overdue if old else change.receivable,
        settles=change.receivable,
        principal=principal,
    )


def _withdraw(accruals: list[Accrual], reason: str, on: date) -> None:
    if accruals:
        take_back([a.charge_id for a in accruals if a.charge_id], reason, on)
        Accrual.objects.filter(pk__in=[a.pk for a in accruals]).delete()


def _raise(
    raised: list[tuple[Allocation, Accrual, Accrual | None]], waived: dict[int, str]
) -> None:
    if not raised:
        return
    contracts = Contract.objects.filter(pk__in={new.overdue.contract_id for _, new, _ in raised})
    terms_of = dict(contracts.values_list("pk", "plan__terms"))
    catalog = TermsCatalog()
    for change, new, old in raised:
        rule = catalog.on(terms_of[new.overdue.contract_id], new.overdue.due).interest
        new.charge = _charge(new, rule, change) if rule else None
        if new.charge and old and old.charge_id in waived:  # a waiver outlives a recalculation
            new.charge.waived_on, new.charge.waived_because = change.on, waived[old.charge_id]
    accruals = [new for _, new, _ in raised]
    Charge.objects.bulk_create([a.charge for a in accruals if a.charge], batch_size=1000)
    Accrual.objects.bulk_create(accruals, batch_size=1000)


def _charge(accrual: Accrual, rule: Interest, cause: Allocation) -> Charge | None:
    owed, paid, paid_on = accrual.overdue, accrual.principal, accrual.payment.received_on
    days = (paid_on - owed.due).days
    base = Fraction(owed.interest_base * paid, owed.amount)
    if not (amount := int(base * Fraction(rule.percent) / 100 * days / rule.per_days)):
        return None
    part = f" × {paid:,}/{owed.amount:,}" if paid != owed.amount else ""
    per = f"/{rule.per_days}" if rule.per_days != 1 else ""
    first = owed.due + DAY
    return Charge(
        key=f"interest/{cause.pk}/{owed.pk}",
        contract_id=owed.contract_id,
        code=CODE,
        label=f"延滞利息（{bill_of(owed.month)}）",
        amount=amount,
        taxed=False,
        working=f"{owed.interest_base:,}円{part} × {grouped(rule.percent)}% × {days}{per}日"
        f"（{first.month}/{first.day}～{paid_on.month}/{paid_on.day}）",
        clause=rule.clause,
        raised_on=cause.on,
        billable_from=paid_on + DAY,
    )
