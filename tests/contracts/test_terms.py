from pathlib import Path

import pytest

from contracts.models import FuelPrices
from contracts.terms import InvalidTerms, read_terms
from tests import factories as f

FOURTH = Path(__file__).with_name("fourth-terms.toml")


@pytest.fixture
def contract(db):
    f.command("load", FOURTH)
    for month in ("2026-07", "2026-08", "2026-09"):
        FuelPrices.objects.create(first_month=f.day(month), crude=0, lng=99_000, coal=0)
    prices = {"base": "300.15", "energy.evening": "40.01", "energy.quiet": "20.01"}
    plan = f.plan("fourth", prices=prices)
    made = f.contract("fourth", plan=plan, unit="kVA", size=6, demand="", paper_invoice=True)
    f.readings(made, "2026-09-10", "2026-12-09", 1000)
    return made


def bill(contract, month):
    f.close(month, f"{month}-13")
    return contract.invoices.live_bills().get(month=f.day(month))


def test_a_fourth_set_of_terms_is_a_file_alone(contract):
    f.event(contract, "outage", "2026-09-20 10:00", "2026-09-20 13:00")
    invoice = bill(contract, "2026-10")
    assert [(x["code"], x["amount"], x["clause"]) for x in invoice.lines] == [
        ("base", "1800.90", "第10条"),
        ("outage_discount", "-54.03", "第20条"),  # 3 hours of 1%
        ("energy", "7921.98", "第2条・第11条"),  # 22 weekdays, holidays too, of 9 slots
        ("energy", "24852.42", "第2条・第11条"),
        ("fuel", "3571.20", "別表2"),  # (45,000 − 30,000) × 0.165/1,000 = 2.48 yen
        ("rounding", "-1.47", "第3条"),
        ("surcharge", "6019", "別表1"),
        ("paper_invoice_fee", "110", "別表3"),
    ]
    assert (invoice.total, invoice.due) == (44_220, f.day("2026-11-27"))


def test_revised_terms_leave_earlier_bills_alone(contract, tmp_path):
    october = bill(contract, "2026-10")
    revised = (
        FOURTH.read_text().replace("2026-04-01", "2026-10-15").replace("yen = 110", "yen = 330")
    )
    (tmp_path / "revised.toml").write_text(revised)
    f.command("load", tmp_path / "revised.toml")
    f.rebill("2026-10-20")
    fees = [
        bill(contract, month).lines[-1]["amount"] for month in ("2026-10", "2026-11", "2026-12")
    ]
    assert (fees, bill(contract, "2026-10")) == (["110", "110", "330"], october)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("no_use_percent", "no_use_precent", "base.no_use_precent: There is no such setting"),
        (', divisor = "period"', "", "proration.divisor: This setting is required"),
        ('"16:30"', '"16:15"', "bands.windows.0.start"),
        ('rest = "quiet"', 'rest = "night"', "labels must name"),
        ("format = 1", "format = ", "TOML"),
    ],
)
def test_a_fault_in_a_terms_file_is_named(old, new, named):
    with pytest.raises(InvalidTerms, match=named):
        read_terms(FOURTH.read_text().replace(old, new))
