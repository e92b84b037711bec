"""One reminder for each overdue invoice. The caller holds the customers' locks."""

from collections.abc import Collection
from datetime import date

from billing.close.tariffs import Tariffs
from billing.collections import arrears, letters
from billing.collections.models import Notice, OverduePolicy
from billing.models import Charge, Invoice
from billing.receivables.models import Receivable
from contracts.terms import Terms
from formats.months import bill_of


def remind(customer_ids: Collection[int], policy: OverduePolicy, on: date) -> int:
    due = arrears.to_remind(policy, on).filter(customer__in=customer_ids)
    debts = list(due.select_related("customer", "contract__supply_point", "contract__plan"))
    if not debts:
        return 0
    # Only a monthly bill bears the fee: else a fee's own invoice would breed further fees.
    monthly = Invoice.objects.filter(pk__in=due.values("invoice"), monthly=True)
    with_fee = set(monthly.values_list("pk", flat=True)) if policy.reminder_fee else set()

    tariffs = Tariffs()
    fees, drafts = [], []
    for debt in debts:
        terms = tariffs.catalog.on(debt.contract.plan.terms, on)
        fee = _fee(debt, terms, tariffs, on) if debt.invoice_id in with_fee else None
        if fee:
            fees.append(fee)
        drafts.append(
            letters.letter(
                "reminder",
                key=f"reminder/{debt.pk}",
                title="電気料金お支払いのお願い",
                customer=debt.customer,
                contract=debt.contract,
                terms=terms,
                fee=fee and {"yen": fee.amount, "clause": fee.clause},
                ends_in=terms.overdue.ends_in if _at_stake(debt, on) else "",
                **letters.listing([debt]),
            )
        )
    Charge.objects.bulk_create(fees, batch_size=500)
    reminders = [
        Notice(
            kind=Notice.Kind.REMINDER,
            contract=debt.contract,
            customer=debt.customer,
            receivable=debt,
            amount=debt.unpaid,
            sent=on,
            document=document,
        )
        for debt, document in zip(debts, letters.send(drafts, on), strict=True)
    ]
    return len(Notice.objects.bulk_create(reminders, batch_size=500))


def _at_stake(debt: Receivable, on: date) -> bool:
    """Whether the debtor still has the contract to lose."""
    contract = debt.contract
    return contract.customer_id == debt.customer_id and on < (contract.supplied_until or date.max)


def _fee(debt: Receivable, terms: Terms, tariffs: Tariffs, on: date) -> Charge | None:
    if not (fee := terms.fees.reminder) or not fee.yen:
        return None
    yen = tariffs.tax.restated_fee(fee.yen, terms.effective_from, on)
    return Charge(
        key=f"reminder/{debt.pk}",
        contract_id=debt.contract_id,
        code="reminder_fee",
        label=f"延滞通知手数料（{bill_of(debt.month)}）",
        amount=yen,
        taxed=True,
        working=f"{yen:,}円 × 1通（{on.month}/{on.day}通知）",
        clause=fee.clause,
        raised_on=on,
    )
