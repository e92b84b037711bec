import json

import pytest
from django.core.management import CommandError

from billing.models import Invoice
from contracts.models import Contract, Price, SupplyPoint
from tests import factories as f

pytestmark = pytest.mark.django_db


@pytest.fixture
def book():
    small, large, unread = f.contract(), f.contract(), f.contract()
    f.make_ready(small, "2026-10")
    f.make_ready(large, "2026-10", 500)
    f.plan(code="flat", prices={"energy": 35})
    return small, large, unread


def test_a_proposed_price_list_shows_who_pays_most_more(book, tmp_path):
    small, large, unread = book
    proposed, effect = tmp_path / "proposed.csv", tmp_path / "effect.json"
    rows = [f"{f.LV},{f.LV},2027-04-01,{item}" for item in ("base,36.96", "energy,32.45")]
    proposed.write_text("\n".join(["plan,terms,valid_from,item,price", *rows]))
    printed = f.command("simulate", "2026-10", "--prices", proposed, "--output", effect)
    assert "2 contracts would pay +1,080 yen in all. 1 could not be rated." in printed
    ranked = [(row["contract"], row["difference"]) for row in json.loads(effect.read_text())]
    assert ranked == [(large.code, 720), (small.code, 360), (unread.code, None)]
    assert (Invoice.objects.count(), Price.objects.count()) == (0, 3)


def test_one_contract_under_another_plan(book):
    printed = f.command(
        "simulate", "2026-10", "2026-11", "--plan", "flat", "--contract", book[0].code
    )
    assert "2026-10 360 kWh 13,934 → 14,104 2026-11 30-minute readings" in " ".join(printed.split())


def test_a_prospect_is_quoted_from_its_readings_alone(book):
    point = SupplyPoint.objects.create(number="02" + "9" * 20)
    f.readings(Contract(supply_point=point), "2026-09-01", "2026-09-30")
    words = ["simulate", "2026-10", "--plan", f.LV, "--supply-point", point.number, "--size"]
    assert "Total: 14,304 yen" in f.command(*words, "40A")
    with pytest.raises(CommandError, match="10, 15, 20"):
        f.command(*words, "45A")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["2026-10"], "Give another plan"),
        (["2026-10", "--plan", "none"], "no plan “none”"),
        (["2026-10", "2026-09", "--plan", "flat"], "the first one first"),
    ],
)
def test_a_what_if_that_makes_no_sense_says_why(book, words, cause):
    with pytest.raises(CommandError, match=cause):
        f.command("simulate", *words)
