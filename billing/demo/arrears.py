"""Customers at each stage of falling behind, whatever the day on which the demo is made."""

from dataclasses import dataclass
from datetime import date

from billing.collections import measures, queries
from billing.receivables.models import Receivable
from billing.receivables.paper import order_paper
from billing.receivables.payments import NewPayment, record_payments
from contracts.models import Contract
from formats.holidays import business_day_before
from formats.months import DAY

# The stage that each contract has reached today, and how long ago it first missed a payment.
FAILED_DEBIT, REMINDED, UNDER_NOTICE = "K00011", "K00016", "K00019"
TO_APPROVE, SUSPENDED, RESUMED = "K00025", "K00173", "K00175"
_DAYS_BEHIND = {
    FAILED_DEBIT: 1,
    REMINDED: 12,
    UNDER_NOTICE: 29,
    TO_APPROVE: 50,
    SUSPENDED: 62,
    RESUMED: 105,
}
_SUSPENDED_DAYS_AGO = {SUSPENDED: 1, RESUMED: 45}
_RESUMED_DAYS_AGO = 42


@dataclass
class Arrears:
    today: date

    def prepare(self, contract: Contract) -> None:
        """Give a low-voltage contract the due day on which its story begins."""
        if contract.code in _DAYS_BEHIND:
            contract.payment = "debit" if contract.code == FAILED_DEBIT else "transfer"
            if not contract.demand:
                contract.due_day = self._first_missed(contract.code).day
                # Billed some three weeks before, so that one bill falls due on it every month.
                contract.reading_day = (3, 13, 23)[(contract.due_day - 18) % 30 // 10]

    def pays(self, code: str, on: date) -> bool:
        if code == RESUMED and on >= self.today - _RESUMED_DAYS_AGO * DAY:
            return True
        return code not in _DAYS_BEHIND or on < self._first_missed(code)

    def act(self, on: date) -> None:
        """What the billing manager does on that day."""
        days_ago = (self.today - on).days
        for code in (code for code, then in _SUSPENDED_DAYS_AGO.items() if then == days_ago):
            for notice in queries.to_approve(on).filter(contract__code=code):
                measures.approve(notice, on)
        if days_ago == _RESUMED_DAYS_AGO:
            debts = list(
                Receivable.objects.filter(contract__code=RESUMED, unpaid__gt=0, due__lte=on)
            )
            owed = sum(debt.unpaid for debt in debts)
            record_payments([NewPayment("arrears", debts[0].customer_id, on, owed)])
            assert debts[0].invoice
            order_paper(debts[0].invoice, "receipt", on)

    def _first_missed(self, code: str) -> date:
        return business_day_before(self.today - (_DAYS_BEHIND[code] - 1) * DAY)
