import pytest
from django.core.management import CommandError
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.close.models import Hold
from billing.models import Invoice
from billing.receivables.models import Entry
from billing.receivables.opening import OpeningBalance, record_opening_balances
from contracts.models import Issuer
from tests import factories as f
from tests.factories import CHUBU, day

pytestmark = pytest.mark.django_db


def test_a_month_becomes_a_posted_invoice():
    invoice = f.bill(f.contract())  # 1,108.80 + 360 kWh × 31.45, and 360 kWh × 4.18
    assert (invoice.total, invoice.tax, invoice.due) == (12_430 + 1504, 1266, day("2026-10-27"))
    assert (invoice.first_day, invoice.last_day) == (day("2026-09-10"), day("2026-10-09"))
    assert invoice.receivable.unpaid == invoice.total
    postings = Entry.objects.order_by("pk").values_list("debit", "credit", "amount")
    assert list(postings) == [("receivable", "sales", 12_668), ("receivable", "tax", 1266)]


def test_a_bill_waits_until_its_last_day_is_past():
    f.ready(1)
    f.close("2026-10", "2026-10-09")
    assert not Invoice.objects.exists()
    assert not Hold.objects.exists()
    f.close("2026-10", "2026-10-10")
    assert Invoice.objects.count() == 1


def test_closing_again_issues_only_what_is_left_and_numbers_run_on():
    f.ready(3)
    late = f.contract()
    f.close("2026-10", "2026-10-13")
    f.close("2026-10", "2026-10-14")
    assert "1440 slots" in Hold.objects.get(contract=late, since="2026-10-13").reasons[0]
    f.make_ready(late, "2026-10")
    f.close("2026-10", "2026-10-15")
    numbers = Invoice.objects.order_by("pk").values_list("number", flat=True)
    assert list(numbers) == [f"202610-0000000{n}" for n in (1, 2, 3, 4)]
    assert not Hold.objects.exists()


def test_a_dry_run_says_what_would_happen_and_issues_nothing():
    f.ready(2)
    held = f.contract()
    printed = f.command("close", "2026-10", "--on", "2026-10-13", "--dry-run")
    assert "2 bills of 27,868 yen would be issued, 1 held" in printed
    assert f"{held} [held] 30-minute readings are missing" in printed
    assert not any(model.objects.exists() for model in (Invoice, Hold, Entry))


def test_a_month_that_is_not_one_is_named():
    with pytest.raises(CommandError, match="“2026-13” is not a month"):
        f.command("close", "2026-13")


def test_nothing_is_issued_without_an_issuer():
    f.ready(1)
    Issuer.objects.all().delete()
    f.close("2026-10", "2026-10-13")
    assert "registration number" in Hold.objects.get().reasons[0]


def test_broken_prices_hold_only_their_own_plan():
    f.ready(1)
    f.ready(1, plan=f.plan(code="broken", prices={"base": 1, ("energy", 120): 20}))
    f.close("2026-10", "2026-10-13")
    assert Invoice.objects.count() == 1
    assert "must have no kWh limit" in Hold.objects.get().reasons[0]


def test_a_bill_that_the_database_refuses_stops_no_other():
    f.ready(2)
    (absurd,) = f.ready(1, plan=f.plan(code="absurd", prices={"energy": 10**11}))
    f.monthly(absurd, "2026-10", kwh=10**11)
    f.ready(2)
    run = f.close("2026-10", "2026-10-13")
    assert list(Invoice.objects.order_by("pk").values_list("pk", flat=True)) == [1, 2, 3, 4]
    assert (run.state, Hold.objects.get().contract) == ("done", absurd)


def test_a_hold_goes_when_the_contract_turns_out_to_have_ended():
    contract = f.contract()
    f.close("2026-10", "2026-10-13")
    contract.end = day("2026-05-31")
    contract.save()
    f.close("2026-10", "2026-10-14")
    assert not Hold.objects.exists()


def test_the_number_of_queries_does_not_grow_with_the_book():
    def queries(how_many):
        for contract in f.ready(how_many) + f.ready(
            how_many, CHUBU, demand="measured", start="2026-09-10"
        ):
            f.event(contract, "outage", "2026-09-20 10:00", "2026-09-20 12:00")
            f.charge(contract)
        with CaptureQueriesContext(connection) as captured:
            f.close("2026-10", "2026-10-13", hold_flagged=True)
        return len(captured)

    queries(1)
    assert queries(2) == queries(8)
    assert Invoice.objects.count() == 22


def test_a_charge_goes_on_one_bill_and_not_before_its_date():
    contract = f.contract()
    f.charge(contract, 500)
    f.charge(contract, 70, taxed=False, billable_from=day("2026-10-14"))
    bills = [f.bill(contract, month) for month in ("2026-10", "2026-11", "2026-12")]
    carried = [[x["amount"] for x in bill.lines if x["code"] == "other"] for bill in bills]
    assert carried == [["500"], ["70"], []]


def test_earlier_unpaid_bills_are_shown_but_not_added():
    contract = f.contract()
    first, second = f.bill(contract, "2026-10"), f.bill(contract, "2026-12")
    assert [u["number"] for u in second.details["earlier_unpaid"]] == [first.number]
    assert second.total == first.total


def test_an_invoice_keeps_the_name_that_it_was_issued_to():
    invoice = f.bill(f.contract(customer=f.customer(name="髙橋 見本")))
    invoice.customer.name = "山﨑 見本"
    invoice.customer.save()
    assert Invoice.objects.get().details["recipient"]["name"] == "髙橋 見本"


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE billing_invoice SET total = 1",
        "UPDATE billing_invoice SET lines = '[]'",
        "UPDATE billing_invoice SET superseded_on = NULL",
        "DELETE FROM billing_invoice",
        "UPDATE receivables_entry SET amount = 1",
        "DELETE FROM receivables_entry",
    ],
)
def test_the_database_lets_nothing_issued_change(statement):
    f.bill(f.contract())
    Invoice.objects.update(superseded_on=day("2026-11-01"))
    with pytest.raises(IntegrityError, match="final"), transaction.atomic():
        connection.cursor().execute(statement)


def test_the_database_refuses_a_second_bill_for_a_month():
    invoice = f.bill(f.contract())
    invoice.pk, invoice.number = 2, "202610-00000002"
    with pytest.raises(IntegrityError), transaction.atomic():
        invoice.save(force_insert=True)


def test_a_month_loaded_as_an_opening_debt_is_not_billed_again():
    contract = f.contract()
    f.close("2026-10", "2026-10-13")
    debt = OpeningBalance(
        contract.pk, contract.customer_id, day("2026-10"), 5000, day("2026-10-27")
    )
    record_opening_balances([debt])
    f.make_ready(contract, "2026-10")
    f.close("2026-10", "2026-10-14")
    assert (Invoice.objects.count(), Hold.objects.count()) == (0, 0)
