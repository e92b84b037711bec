"""Late interest, which arises with each late payment."""

from collections.abc import Sequence
from fractions import Fraction

from billing.models import Charge
from billing.receivables.models import Allocation
from contracts.catalog import TermsCatalog
from contracts.models import Contract
from formats.figures import grouped
from formats.months import DAY


def charge_interest(allocations: Sequence[Allocation]) -> None:
    late = [a for a in allocations if a.amount > 0 and a.payment.received_on > a.receivable.due]
    if not late:
        return
    contracts = Contract.objects.filter(pk__in={a.receivable.contract_id for a in late})
    terms_of = dict(contracts.values_list("pk", "plan__terms"))
    catalog = TermsCatalog()
    charges = []
    for allocation in late:
        owed, paid_on = allocation.receivable, allocation.payment.received_on
        if not (rule := catalog.on(terms_of[owed.contract_id], owed.due).interest):
            continue
        days = (paid_on - owed.due).days
        base = Fraction(owed.interest_base * allocation.amount, owed.amount)
        if not (amount := int(base * Fraction(rule.percent) / 100 * days / rule.per_days)):
            continue
        part = (
            f" × {allocation.amount:,}/{owed.amount:,}" if allocation.amount != owed.amount else ""
        )
        per = f"/{rule.per_days}" if rule.per_days != 1 else ""
        first = owed.due + DAY
        charges.append(
            Charge(
                key=f"interest/{allocation.pk}",
                contract_id=owed.contract_id,
                code="late_interest",
                label=f"延滞利息（{owed.month.year}年{owed.month.month}月分）",
                amount=amount,
                taxed=False,
                working=f"{owed.interest_base:,}円{part} × {grouped(rule.percent)}% × {days}{per}日"
                f"（{first.month}/{first.day}～{paid_on.month}/{paid_on.day}）",
                clause=rule.clause,
                raised_on=allocation.on,
                billable_from=paid_on + DAY,
            )
        )
    Charge.objects.bulk_create(charges, batch_size=1000)
