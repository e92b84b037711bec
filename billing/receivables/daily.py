from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.receivables.deposits.expiry import raise_follow_ups, renew_with_contracts
from billing.receivables.models import Deposit, ReceiptDue
from billing.receivables.receipts import post_standing_receipts
from contracts.locks import lock_customers


@transaction.atomic
def run(on: date) -> dict[str, int]:
    expired = Deposit.objects.filter(state=Deposit.State.HELD, held_until__lt=on)
    lock_customers(
        [
            *expired.values_list("customer", flat=True),
            *ReceiptDue.objects.values_list("invoice__customer", flat=True),
        ]
    )
    return {
        _("Paper receipts posted"): post_standing_receipts(on),
        _("Deposits renewed with their contracts"): renew_with_contracts(on),
        _("Deposits to see to"): raise_follow_ups(on),
    }
