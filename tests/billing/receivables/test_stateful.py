"""Random lives of two customers' accounts, against a tally that knows nothing of allocation."""

from collections import Counter
from datetime import date, timedelta

import pytest
from django.db import transaction
from django.db.models import Sum
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from billing.close.charges import invoice_charges
from billing.models import Charge
from billing.receivables import queries, refunds, reports, write_offs
from billing.receivables.deposits import history, operations
from billing.receivables.models import Accrual, Deposit, Receivable, Refund
from billing.receivables.reversals import reverse_payment
from billing.receivables.statement import statement
from billing.receivables.verification import faults
from formats.months import add_months
from tests import factories as f
from tests.billing.receivables import books

which = st.integers(0, 99)
amounts = st.sampled_from([1, 50_000, 110_000, 220_000, 333_333])
totals = st.one_of(amounts, amounts, st.sampled_from([0, -40_000, -250_000]))


class Books(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        first = f.contract(f.HV)
        self.contracts = [first, f.contract(f.CHUBU, customer=first.customer), f.contract(f.CHUBU)]
        self.today = date(2026, 1, 13)
        self.steps = 0
        self.months = Counter()
        self.bills, self.payments, self.refunds = [], [], []
        self.tally = Counter()  # by customer: billed, less received, plus refunded
        self.held = Counter()

    def teardown(self):
        found = faults()
        transaction.savepoint_rollback(self.savepoint)
        assert found == []

    def contract(self, n):
        self.today += timedelta(days=1 + n % 20)
        return self.contracts[n % 3]

    @staticmethod
    def take(items, n):
        return items.pop(n % len(items))

    def note_stopped_refunds(self):
        """Credit that is taken back stops a refund of it that has not gone out."""
        for refund in Refund.objects.filter(pk__in=[r.pk for r in self.refunds], state="cancelled"):
            self.refunds.remove(refund)
            self.tally[refund.customer_id] -= refund.amount

    @initialize()
    def begin_with_arrears_and_credit(self):
        for n in (0, 1, 18):
            self.invoice(n, 220_000)
        self.pay(19, 333_333, 0, 0)
        self.pay(2, 333_333, 0, 0)

    @rule(n=which, total=totals)
    def invoice(self, n, total):
        contract = self.contract(n)
        month = add_months(date(2025, 1, 1), self.months[contract.pk])
        self.months[contract.pk] += 1
        self.bills.append(books.invoice(contract, total, month, self.today))
        self.tally[contract.customer_id] += total

    @rule(n=which, total=st.none() | totals)
    def correct(self, n, total):
        if self.bills:
            original = self.take(self.bills, n)
            replacement = books.correct(original, total, self.today)
            self.bills += [] if total is None else [replacement]
            self.tally[original.customer_id] += (total or 0) - original.total
            self.note_stopped_refunds()

    @rule(
        n=which, amount=amounts, ago=st.sampled_from([0, 0, 9, 45]), fee=st.sampled_from([0, 440])
    )
    def pay(self, n, amount, ago, fee):
        contract = self.contract(n)
        own = [None, *(bill for bill in self.bills if bill.contract_id == contract.pk)]
        paid_on = self.today - timedelta(days=ago)
        self.payments.append(books.pay(contract, amount, paid_on, self.take(own, n), fee=fee))
        self.tally[contract.customer_id] -= amount + fee

    @rule(n=which)
    def reverse(self, n):
        if self.payments:
            payment = self.take(self.payments, n)
            reverse_payment(payment, "組戻し", self.today)
            self.tally[payment.customer_id] += payment.amount
            self.note_stopped_refunds()

    @rule(n=which, amount=amounts)
    def refund(self, n, amount):
        customer = self.contract(n).customer
        if (credit := -queries.balance(customer.pk)) > 0:
            self.refunds.append(refunds.refund_credit(customer, self.today, min(amount, credit)))
            self.tally[customer.pk] += min(amount, credit)

    @rule(n=which, pay_out=st.booleans())
    def finish_refund(self, n, pay_out):
        if self.refunds:
            refund = self.take(self.refunds, n)
            if pay_out:
                refunds.mark_refunds_paid([refund.pk], self.today)
            else:
                refunds.cancel_refund(refund, "", self.today)
                self.tally[refund.customer_id] -= refund.amount

    @rule(n=which, amount=amounts)
    def write_off(self, n, amount):
        if debts := list(queries.unpaid()):
            debt = self.take(debts, n)
            write_offs.write_off(debt, "回収不能", self.today, min(amount, debt.unpaid))

    @rule(n=which, mistaken=st.booleans())
    def take_up_again(self, n, mistaken):
        if debts := list(Receivable.objects.filter(written_off__gt=0).order_by("pk")):
            debt = self.take(debts, n)
            if mistaken:
                write_offs.reinstate(debt, "誤り", self.today)
            elif queries.balance(debt.customer_id) < 0:
                write_offs.recover(debt, self.today)

    @rule()
    def bill_interest(self):
        waiting = dict(Charge.objects.waiting().values_list("pk", "amount"))
        for invoice in invoice_charges(list(waiting), self.today):
            own = invoice.charges.values_list("pk", flat=True)
            self.tally[invoice.customer_id] += sum(waiting[pk] for pk in own)

    @rule(n=which, amount=amounts)
    def deposit(self, n, amount):
        contract = self.contract(n)
        history.record_deposit(contract, amount, self.today)
        self.held[contract.customer_id] += amount

    @rule(n=which)
    def release_deposit(self, n):
        if held := list(Deposit.objects.filter(held__gt=0).order_by("pk")):
            deposit = self.take(held, n)
            if operations.arrears(deposit, self.today):
                release = operations.set_off_deposit(deposit, self.today)
                self.tally[deposit.customer_id] -= release.total
            else:
                release = operations.return_deposit(deposit, self.today)
                self.refunds.append(release.refund)
            self.held[deposit.customer_id] -= release.principal

    @invariant()
    def balances_equal_the_tally(self):
        aged = reports.ageing(self.today)
        for customer in {contract.customer for contract in self.contracts}:
            given_up = summed(customer.receivables, "written_off")
            balance = queries.balance(customer.pk)
            assert balance == self.tally[customer.pk] - given_up
            assert balance == sum(aged.get(customer.pk, []))
            assert summed(customer.deposits, "held") == self.held[customer.pk]

    @invariant()
    def ageing_agrees_with_the_ledger_on_an_earlier_day(self):
        day, customer = self.today - timedelta(days=12), self.contracts[0].customer
        aged = reports.ageing(day).get(customer.pk, [])
        assert sum(aged) == statement(customer, day, day).closing

    @invariant()
    def only_late_money_that_stands_bears_interest(self):
        accruals = Accrual.objects.all()
        assert not accruals.exclude(payment__reversed_on=None).exists()
        standing = summed(Charge.objects.filter(waived_on=None), "amount")
        assert standing == summed(accruals, "charge__amount")

    @invariant()
    def verify_is_clean(self):
        self.steps += 1
        if self.steps % 10 == 0:  # a fault stays, and the checks cost more than the steps
            assert faults() == []


def summed(rows, field):
    return rows.aggregate(sum=Sum(field, default=0))["sum"]


@pytest.mark.django_db
def test_the_books_stay_equal_to_the_documents():
    # Shrinking a failure through the database would take minutes.
    quick = settings(max_examples=8, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(Books, settings=quick)
