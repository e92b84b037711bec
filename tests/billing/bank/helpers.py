"""Customers who owe October's bill, due on the 27th, and the bank's files about them."""

from itertools import count

from billing.bank.debits.requests import request_debits, trial_result
from billing.bank.debits.results import load_results
from billing.bank.models import BankSettings, Mandate, Transfer
from billing.bank.transfers.statements import load_statement
from billing.receivables.models import Receivable
from billing.receivables.payments import NewPayment, record_payments
from billing.receivables.refunds import refund_credit
from tests import factories
from tests.factories import day
from tests.formats.zengin.samples import notices

_numbers = count(1)


def saved(record):
    record.full_clean()
    record.save()
    return record


def bank_settings(**fields):
    account = {"bank_code": "0001", "branch_code": "001", "account_number": "7654321"}
    settings = BankSettings.load()
    for name, value in (account | {"consignor_code": "12345"} | fields).items():
        setattr(settings, name, value)
    settings.holder = "ミホンデンリョク株式会社"
    return saved(settings)


def mandate(customer, **fields):
    account = {
        "bank_code": "0005",
        "branch_code": "001",
        "account_number": f"55{next(_numbers):05}",
    }
    given = fields if "yucho_symbol" in fields else account | fields
    return saved(Mandate(customer=customer, **{"holder": "ミホン タロウ"} | given))


def billed(kana="", wh=None, customer=None, **fields):
    customer = customer or factories.customer(kana=kana)
    return factories.bill(factories.contract(customer=customer, **fields), wh=wh)


def billed_by_debit(**fields):
    invoice = billed(payment="debit", **fields)
    mandate(invoice.customer)
    return invoice


def request(debit_on="2026-10-27", on="2026-10-20"):
    if not BankSettings.load().pk:
        bank_settings()
    return request_debits(day(debit_on), day(on))[0]


def answer(request, failures=None):
    """`failures` gives a result code for each customer id that fails."""
    load_results("result.txt", trial_result(request, failures or {}), request.debit_on)
    request.refresh_from_db()


def receive(*lines, make=notices, **options):
    """Load a file of these lines, and return the transfers that are new."""
    before = set(Transfer.objects.values_list("pk", flat=True))
    load_statement("statement.txt", make(*lines, **options), day("2026-12-01"))
    return list(Transfer.objects.exclude(pk__in=before).order_by("pk"))


def unpaid(invoice):
    return Receivable.objects.get(invoice=invoice).unpaid


def correct(invoice, wh, on="2026-10-22"):
    factories.make_ready(invoice.contract, invoice.month, wh)
    factories.rebill(on)
    return invoice.corrections.get(kind="invoice")


def approved_refund(amount):
    customer = factories.customer()
    record_payments([NewPayment(f"over-{customer.code}", customer.pk, day("2026-10-01"), amount)])
    return refund_credit(customer, day("2026-10-20"))
