"""How the demo's customers pay: by direct debit through the bank's files, by transfer, by card."""

from collections.abc import Sequence
from datetime import date

from billing.bank.debits.requests import request_debits, trial_result
from billing.bank.debits.results import load_results
from billing.bank.models import BankSettings, Mandate
from billing.demo.arrears import Arrears
from billing.receivables.models import Receivable
from billing.receivables.payments import NewPayment, record_payments
from contracts.models import Contract
from formats.holidays import business_day_before

_INSUFFICIENT_FUNDS = "1"
_SAMPLE_BANK = {"bank_code": "9999", "branch_code": "001", "unlisted": True}


def create_accounts(contracts: Sequence[Contract]) -> None:
    ours = BankSettings(
        **_SAMPLE_BANK,
        account_number="1234567",
        holder="ミホンデンリヨク（カ",
        consignor_code="1234567890",
        fee_tolerance=880,
    )
    payers = {c.customer.pk: c.customer for c in contracts if c.payment == "debit"}.values()
    mandates = [
        Mandate(**_SAMPLE_BANK, customer=payer, account_number=f"{payer.pk:07}", holder=payer.kana)
        for payer in payers
    ]
    for account in (ours, *mandates):
        account.clean()
    ours.save()
    Mandate.objects.bulk_create(mandates)


def collect(on: date, arrears: Arrears) -> None:
    """Everyone pays on the due date, but for those who are falling behind."""
    unpaid = Receivable.objects.filter(unpaid__gt=0, due__lte=on).select_related("contract")
    if not (due_today := list(unpaid.filter(due=on))):
        return
    record_payments(
        [
            NewPayment(f"pay-{debt}", debt.customer_id, on, debt.unpaid, method, debt.invoice_id)
            for debt in due_today
            if (method := debt.contract.payment) != "debit" and arrears.pays(debt.contract.code, on)
        ]
    )
    if any(debt.contract.payment == "debit" for debt in due_today):
        request, _selection = request_debits(on, business_day_before(on))
        assert request
        short = [debt.customer_id for debt in unpaid if not arrears.pays(debt.contract.code, on)]
        result = trial_result(request, dict.fromkeys(short, _INSUFFICIENT_FUNDS))
        load_results(f"result-{on}.txt", result, on)
