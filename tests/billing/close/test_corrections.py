from decimal import Decimal as D

import pytest

from billing.close import operations, runs
from billing.close.comparison import compare
from billing.close.models import Correction
from billing.close.stale import mark_stale_bills
from billing.models import Charge, Invoice
from contracts.models import FuelPrices, InputChange, Price, Rate, Surcharge, TaxRate
from metering.models import ReadingDate
from tests import factories as f
from tests.factories import CHUBU, HV, LV, day

pytestmark = pytest.mark.django_db


def settled(*invoices):
    """Forget the changes that setting up made."""
    f.rebill("2026-11-14")
    assert not Correction.objects.exists()
    return invoices[0]


def replacement(original):
    return Invoice.objects.get(corrects=original, kind="invoice")


@pytest.fixture
def invoice():
    return settled(f.bill(f.contract()))


def test_a_correction_is_a_credit_note_and_a_replacement(invoice):
    f.readings(invoice.contract, "2026-09-20", "2026-09-20", 500)
    assert "1 bills corrected, by +428 yen" in f.command("rebill", "--on", "2026-11-18")

    original, note, new = Invoice.objects.order_by("pk")
    assert (original.status, original.total, original.receivable.unpaid) == (
        "superseded",
        invoice.total,
        0,
    )
    assert (note.kind, note.total, note.tax) == ("credit_note", -invoice.total, -invoice.tax)
    assert sum(D(line["amount"]) for line in note.lines) == note.total
    assert (new.kwh, new.due, new.details["original"]["number"]) == (
        372,
        day("2026-12-28"),
        invoice.number,
    )
    assert "0 bills corrected" in f.command("rebill", "--on", "2026-11-19")


def test_a_dry_run_shows_old_against_new(invoice):
    f.rate(LV, "2026-10", "fuel", "-1")
    printed = f.command("rebill", "--on", "2026-11-18", "--dry-run")
    assert "13,934 → 13,574" in printed
    assert "燃料費調整額: 0 → -360.00" in printed
    assert Invoice.objects.count() == 1


def _change_price(contract):
    price = Price.objects.get(plan=contract.plan, item="base")
    price.price = 40
    price.save()


def _use_import_prices(contract):
    FuelPrices.objects.create(first_month=day("2026-05"), crude=1, lng=1, coal=1)
    Rate.objects.filter(item="fuel").delete()


def _end_early(contract):
    contract.end = day("2026-10-01")
    contract.save()


@pytest.mark.parametrize(
    "change",
    [
        _change_price,
        _use_import_prices,
        _end_early,
        lambda c: f.monthly(c, "2026-10", kwh=100),
        lambda c: f.event(c, "outage", "2026-09-20 10:00", "2026-09-20 12:00"),
        lambda c: f.rate(LV, "2026-10", "subsidy", "-2", c.plan),
        lambda c: Surcharge.objects.update_or_create(year=2026, defaults={"price": 5}),
        lambda c: TaxRate.objects.create(valid_from=day("2026-09-01"), percent=12),
        lambda c: ReadingDate.objects.create(
            area="02", reading_day=10, month=day("2026-10"), date=day("2026-10-08")
        ),
    ],
)
def test_every_kind_of_input_is_watched(invoice, change):
    change(invoice.contract)
    f.rebill("2026-11-18")
    assert replacement(invoice).total != invoice.total


def test_moving_an_event_away_corrects_the_month_that_it_left():
    contract = f.contract()
    outage = f.event(contract, "outage", "2026-09-20 10:00", "2026-09-20 12:00")
    invoice = settled(f.bill(contract))
    outage.start, outage.end = f.moment("2026-12-20 10:00"), f.moment("2026-12-20 12:00")
    outage.save()
    f.rebill("2026-11-18")
    assert replacement(invoice).total == 13_934


def test_only_bills_whose_inputs_changed_are_looked_at():
    touched = settled(f.bill(f.contract()), f.bill(f.contract()), f.bill(f.contract(HV)))
    f.readings(touched.contract, "2026-09-20", "2026-09-20", 500)
    f.rate(HV, "2026-11", "fuel", 1)
    mark_stale_bills()
    assert [c.invoice for c in Correction.objects.all()] == [touched]
    assert not InputChange.objects.exists()


def test_a_change_that_leaves_the_result_alone_corrects_nothing(invoice):
    f.readings(invoice.contract, "2026-09-20", "2026-09-20", 251)
    contract = invoice.contract
    contract.paper_receipt, contract.due_day = True, 15
    contract.save()
    f.rebill("2026-11-18")
    assert (Invoice.objects.count(), Correction.objects.count()) == (1, 0)


def test_a_higher_demand_carries_on_into_later_bills():
    contract = f.contract(HV, demand="measured", start="2026-09-10")
    settled(f.bill(contract), f.bill(contract, "2026-11"))
    f.readings(contract, "2026-09-20", "2026-09-20", 130_000)
    f.rebill("2026-11-18")
    assert [bill.size for bill in Invoice.objects.live_bills()] == [260, 260]


def test_fees_and_interest_move_to_the_replacement():
    contract = f.contract(CHUBU, paper_invoice=True)
    charge = f.charge(contract, 77, taxed=False)
    invoice = settled(f.bill(contract))
    later = f.charge(contract, 88)
    contract.paper_invoice = False
    contract.save()
    f.rate(CHUBU, "2026-10", "fuel", 1)
    f.rebill("2026-11-18")
    new = replacement(invoice)
    assert (new.total, list(new.charges.all())) == (invoice.total + invoice.kwh, [charge])
    assert list(Charge.objects.waiting()) == [later]


def test_a_bill_for_days_that_were_never_supplied_is_only_taken_back():
    contract = f.contract()
    charge = f.charge(contract)
    settled(f.bill(contract))
    contract.end = day("2026-09-01")
    contract.save()
    f.rebill("2026-11-18")
    assert list(Invoice.objects.order_by("pk").values_list("kind", flat=True)) == [
        "invoice",
        "credit_note",
    ]
    assert list(Charge.objects.waiting()) == [charge]


def test_a_bill_that_can_no_longer_be_calculated_stands_and_says_why(invoice):
    Rate.objects.filter(item="fuel").delete()
    assert "Fuel import prices" in f.command("rebill", "--on", "2026-11-18")
    assert (Invoice.objects.count(), Correction.objects.get().state) == (1, "blocked")


def test_approval_issues_only_what_was_approved():
    first, second = f.bill(f.contract()), f.bill(f.contract())
    f.rate(LV, "2026-10", "fuel", 1)
    f.rebill("2026-11-18", dry_run=True)
    proposal = Correction.objects.get(invoice=first)
    differences = {
        p.label: p.difference for p in compare(first.lines, proposal.lines) if p.difference
    }
    assert differences == {"燃料費調整額": 360}
    runs.complete(operations.approve(Correction.objects.filter(invoice=first), day("2026-11-18")))
    assert replacement(first).total == proposal.total
    assert Correction.objects.get().invoice == second


def test_an_approval_does_not_cover_a_total_that_changed_since(invoice):
    f.rate(LV, "2026-10", "fuel", 1)
    f.rebill("2026-11-18", dry_run=True)
    run = operations.approve(Correction.objects.all(), day("2026-11-18"))
    f.rate(LV, "2026-10", "fuel", 2)
    runs.complete(run)
    assert (Invoice.objects.count(), Correction.objects.get().state) == (1, "proposed")


def test_a_dismissed_correction_stays_away_until_the_next_change(invoice):
    f.rate(LV, "2026-10", "fuel", 1)
    f.rebill("2026-11-18", dry_run=True)
    operations.dismiss(Correction.objects.get(), "少額のため")
    f.rebill("2026-11-19")
    assert Invoice.objects.count() == 1


def test_a_change_reaches_a_bill_whose_reading_date_moved_into_the_next_month():
    contract = f.contract(reading_day=30)
    area = contract.supply_point.number[:2]
    ReadingDate.objects.create(
        area=area, reading_day=30, month=day("2026-10"), date=day("2026-11-03")
    )
    f.readings(contract, "2026-09-30", "2026-11-02")
    original = settled(f.bill(contract, on="2026-11-04"))
    f.event(contract, "outage", "2026-11-01 09:00", "2026-11-01 12:00")
    f.rebill("2026-11-18")
    assert "outage_discount" in {line["code"] for line in replacement(original).lines}
