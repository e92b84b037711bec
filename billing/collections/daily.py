"""The day's chasing. It suspends and terminates nobody: that takes a person."""

from collections import Counter
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.bank.queries import customers_awaited
from billing.collections import acceleration, agencies, arrears, measures, queries
from billing.collections.models import Handover, Notice, OverduePolicy
from billing.collections.notices import debts_without_notice, give_notices
from billing.collections.reminders import remind
from billing.collections.withdrawal import withdraw_paid
from common.bulk import chunks
from contracts.locks import lock_customers

_BATCH = 1000


@transaction.atomic
def run(on: date) -> dict[str, int]:
    policy = OverduePolicy.load()
    customers = _customers_to_look_at(policy, on)
    lock_customers(customers)  # all that follows is read afresh, under the locks
    batches = list(chunks(sorted(customers), _BATCH))

    done: Counter[str] = Counter()
    for batch in batches:
        done[_("Due dates brought forward")] += acceleration.apply_insolvencies(batch, on)
        done[_("Notices withdrawn")] += withdraw_paid(batch, on)
        collected = agencies.collected().filter(customer__in=batch)
        done[_("Debts collected by agencies")] += collected.update(
            closed_on=on, outcome=Handover.Outcome.SETTLED
        )
    if policy.resume_when_paid:
        for suspension in queries.paid_suspensions(on):
            if suspension.contract.customer_id in customers:
                measures.resume(suspension, on)
                done[_("Supplies resumed")] += 1

    spared = {*arrears.customers_spared(on), *customers_awaited(on)}
    for batch in batches:
        chased = [customer for customer in batch if customer not in spared]
        done[_("Reminders sent")] += remind(chased, policy, on)
        done[_("Notices sent")] += give_notices(chased, policy, on)
    return dict(done)


def _customers_to_look_at(policy: OverduePolicy, on: date) -> set[int]:
    standing = list(Notice.objects.standing())
    paid = arrears.cleared(standing)
    return {
        *arrears.to_remind(policy, on).values_list("customer", flat=True),
        *debts_without_notice(policy, on).values_list("customer", flat=True),
        *(notice.customer_id for notice in standing if notice.pk in paid),
        *(suspension.contract.customer_id for suspension in queries.paid_suspensions(on)),
        *agencies.collected().values_list("customer", flat=True),
        *acceleration.insolvencies().values_list("contract__customer", flat=True),
    }
