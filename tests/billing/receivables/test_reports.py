import pytest

from billing.receivables.reversals import reverse_payment
from billing.receivables.statement import statement, statement_document
from billing.receivables.write_offs import write_off
from common.errors import Refused
from common.exports import all_exports
from tests import factories as f
from tests.billing.receivables.books import correct, debt, exported, invoice, pay, text_of
from tests.factories import day

pytestmark = pytest.mark.django_db


@pytest.fixture
def customer():
    contract = f.contract(f.HV)
    july, october = invoice(contract, 1100, "2026-07"), invoice(contract, 2200)
    reverse_payment(pay(contract, 4000, "2026-10-20"), "組戻し", day("2026-11-02"))
    correct(october, 3300, "2026-11-10")
    write_off(debt(july), "少額", day("2026-11-30"))
    return contract.customer


@pytest.mark.parametrize(
    ("on", "ages"),
    [
        ("2026-07-27", {"not_due": 1100}),
        ("2026-08-26", {"days_1_30": 1100}),
        ("2026-08-27", {"days_31_60": 1100}),
        ("2026-10-19", {"not_due": 2200, "days_61_90": 1100}),
        ("2026-10-20", {"credit": -700}),
        ("2026-11-02", {"days_1_30": 2200, "days_over_90": 1100}),
        ("2026-11-10", {"not_due": 3300, "days_over_90": 1100}),
        ("2026-11-30", {"days_1_30": 3300}),
    ],
)
def test_ageing_is_as_things_stood_on_the_day(customer, on, ages):
    [row] = exported("ageing", on)
    figures = {name: yen for name, yen in row.items() if isinstance(yen, int) and yen}
    assert figures == ages | {"balance": sum(ages.values())}


def test_a_statement_runs_from_the_balance_brought_forward(customer):
    found = statement(customer, day("2026-10-01"), day("2026-11-10"))
    assert (found.opening, found.closing) == (1100, 4400)
    assert [(m.cause, m.amount) for m in found.movements] == [
        ("invoice", 2200),
        ("payment", -4000),
        ("reversal", 4000),
        ("credit_note", -2200),
        ("invoice", 3300),
    ]
    asked = customer, day("2026-10-01"), day("2026-11-10"), day("2026-12-01")
    assert "現在の残高4,400円" in text_of(statement_document(*asked))
    assert statement_document(*asked) == statement_document(*asked)
    with pytest.raises(Refused, match="one customer"):
        exported("statement")


def test_sales_keep_invoices_credit_notes_and_bad_debts_apart(customer):
    rows = exported("sales", month=day("2026-11"))
    assert [(r["kind"], r["tax_percent"], r["net"], r["tax"]) for r in rows] == [
        ("invoice", "10", 3000, 300),
        ("credit_note", "10", -2000, -200),
        ("write_off", "10", -1000, -100),
    ]


@pytest.mark.parametrize("name", ["journal", "journal_totals"])
def test_the_journal_of_a_month_has_its_tax(customer, name):
    rows = exported(name, month=day("2026-11"))
    assert sum(row["amount"] for row in rows if row["credit"] == "tax") == 300
    assert sum(row["amount"] for row in rows if row["debit"] == "tax") == 300


@pytest.mark.parametrize(
    "name", ["balances", "payments", "ageing", "sales", "statement", "journal", "journal_totals"]
)
def test_an_export_has_exactly_its_columns(customer, name):
    assert set(exported(name, customer=customer.code)[0]) == set(all_exports()[name].columns)
