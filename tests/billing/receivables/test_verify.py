"""Each check is shown to fail, by damage of the kind that a careless repair would do."""

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection

from billing.documents.files import document_pdf
from billing.receivables.deposits.history import record_deposit
from billing.receivables.receipts import download_receipt
from billing.receivables.refunds import refund_credit
from billing.receivables.verification import faults
from tests import factories as f
from tests.billing.receivables.books import correct, invoice, pay
from tests.factories import day

pytestmark = pytest.mark.django_db


@pytest.fixture
def receipt():
    """Invoices 1 (paid), 2 (superseded), 3 (its credit note) and 4 (unpaid)."""
    contract = f.contract(f.HV)
    september = invoice(contract, 1100, "2026-09")
    pay(contract, 1500, "2026-09-20")
    refund_credit(contract.customer, day("2026-09-21"), 400)
    correct(invoice(contract, 2200), 3300, "2026-10-20")
    record_deposit(contract, 5000, day("2026-10-01"))
    return download_receipt(september, day("2026-10-01"))


def damage(sql):
    table = sql.split()[1]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            cursor.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
        else:
            cursor.execute(
                "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = %s", [table]
            )
            for (name,) in cursor.fetchall():
                cursor.execute(f'DROP TRIGGER "{name}"')
        cursor.execute(sql)


DAMAGE = {
    "receivables_entry SET debit = 'nowhere' WHERE debit = 'bank'": "not one amount in two",
    "receivables_entry SET amount = 9 WHERE credit = 'sales'": "Sales: the ledger has",
    "billing_invoice SET tax = 1 WHERE serial = 1": "Consumption tax received: the ledger",
    'billing_invoice SET lines = \'[{"amount": "1099.99"}]\' WHERE serial = 1': "do not add up",
    "billing_serial SET last = 6 WHERE name = 'invoice'": "Invoice numbers: 5 to 6 are missing",
    "billing_serial SET last = 3 WHERE name = 'invoice'": "the counter is at 3",
    "billing_invoice SET serial = 5 WHERE serial = 3": "Invoice numbers: 3 to 3 are missing",
    "receivables_receipt SET serial = 3": "Receipt numbers: 1 to 2 are missing",
    "billing_invoice SET total = -1 WHERE serial = 3": "no credit note takes back the whole",
    "billing_invoice SET corrects_id = 1 WHERE serial = 3": "an invoice that still stands",
    "receivables_receivable SET due = '2030-01-01'": "not in the customer's account",
    "receivables_receivable SET unpaid = 0": "disagrees with its payments or write-offs",
    "receivables_allocation SET amount = 7": "disagrees with what it settled",
    "receivables_payment SET unallocated = 7": "lies unapplied",
    "receivables_refund SET amount = 7": "disagrees with what it gives back",
    "receivables_refund SET state = 'paid'": "Refunds payable: the ledger has -400",
    "receivables_deposit SET held = 7": "disagrees with its set-offs and returns",
}


@pytest.mark.parametrize(("change", "fault"), DAMAGE.items())
def test_damage_is_named(receipt, change, fault):
    damage(f"UPDATE {change}")
    assert fault in "\n".join(faults())


def test_the_command_passes_sound_books_and_fails_on_an_altered_pdf(receipt, capsys):
    document_pdf(receipt)
    call_command("verify")
    with default_storage.open(receipt.file, "ab") as file:
        file.write(b" ")
    call_command("verify", "--skip-pdfs")
    with pytest.raises(CommandError, match="Faults found: 1"):
        call_command("verify")
    assert "does not match its SHA-256" in capsys.readouterr().err
