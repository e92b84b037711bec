import io
import json

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from billing.imports.models import Import
from common.exports import all_exports
from common.importing import all_importers
from contracts.models import Contract, Event, FuelPrices, Plan
from metering.models import DayReading
from tests import factories as make
from tests.files import attempt, faults, load, saved, table, workbook, zipped

pytestmark = pytest.mark.django_db

FUEL = "first_month,crude,lng,coal\n2026-05,68811,82647,18082\n"


def run(*arguments):
    call_command(*map(str, arguments), stdout=(output := io.StringIO()))
    return output.getvalue()


def templates(folder, *kinds, japanese=False):
    for name, kind in enumerate(kinds):
        saved(all_importers()[kind].template(japanese=japanese).content, str(name), folder)
    return folder


@pytest.mark.parametrize("japanese", [False, True])
def test_the_templates_load_in_dependency_order_whatever_their_names(tmp_path, japanese):
    kinds = ["events", "readings", "monthly", "spot_prices", "fuel_prices", "rates"]
    kinds += ["reading_dates", "contracts", "plans", "terms", "issuer"]
    run("load", templates(tmp_path / "book", *kinds, japanese=japanese))
    assert [record.kinds for record in Import.objects.order_by("-pk")] == [[k] for k in kinds]
    assert Event.objects.count() == DayReading.objects.count() == 1


def test_a_dry_run_sees_its_own_earlier_files_and_stores_nothing(tmp_path, settings):
    output = run("load", templates(tmp_path / "book", "contracts", "plans"), "--dry-run")
    assert "contracts (" in output
    assert Plan.objects.count() == Import.objects.count() == 0
    assert not settings.MEDIA_ROOT.exists()


def test_a_fault_names_file_row_column_and_cause_and_leaves_what_depends_on_it(tmp_path):
    folder = templates(tmp_path / "book", "contracts")
    saved("plan,terms,valid_from,item,price\np,hv-2018,soon,base,1\n", "bad.csv", folder)
    with pytest.raises(CommandError) as refusal:
        run("load", folder)
    assert "bad.csv: row 2, column valid_from, “soon”: This is not a date" in str(refusal.value)
    assert "Left until" in str(refusal.value)


def test_a_failed_file_can_be_loaded_again(tmp_path):
    folder = templates(tmp_path / "book", "contracts", "plans")
    with pytest.raises(CommandError, match="no such plan"):
        run("load", folder / "0")
    run("load", folder)
    assert Contract.objects.count() == 1


def test_a_question_names_the_option_that_answers_it():
    number = make.contract().supply_point.number
    path = saved(table(["2026/9/10", *["0.5"] * 48]))
    with pytest.raises(CommandError, match=r"--supply-point NUMBER --unit kWh\|kW"):
        run("load", path)
    run("load", path, "--supply-point", number, "--unit", "kw")
    assert DayReading.objects.get().peak_wh == 250


def test_the_original_is_kept_and_a_repeat_changes_nothing_even_within_a_zip():
    run("load", saved(FUEL))
    load(FUEL.replace("68811", "70000"))
    assert "already loaded" in run("load", saved(zipped({"again.csv": FUEL})))
    assert FuelPrices.objects.get().crude == 70000
    first, _second = Import.objects.order_by("pk")
    with first.original.open() as original:
        assert original.read().decode() == FUEL
    assert first.loaded_by.endswith("(load)")


def test_a_zip_goes_in_whole_or_not_at_all():
    record = attempt(zipped({"a.csv": FUEL, "b.csv": FUEL.replace("05", "13")}))
    assert [place for place, _fault in record.faults] == ["b.csv"]
    assert not FuelPrices.objects.exists()


def test_a_workbook_may_have_other_sheets():
    report = load(workbook(表紙=[["燃料価格"]], 価格=[row.split(",") for row in FUEL.split()]))
    assert (report.place, FuelPrices.objects.count()) == ("価格", 1)
    assert "表紙" in report.warnings[0]


def test_a_header_alone_is_remarked_on():
    assert "no rows" in load(FUEL.split()[0]).warnings[0]


def test_a_missing_or_misspelt_column_is_named():
    assert faults("first_month,crude,lng\n2026-05,1,2\n")[0].column == "coal"
    rates = "terms,month,item,price,plann\nhv-2018,2026-10,fuel,1,x\n"
    assert "Did you mean “plan”" in load(rates).warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "my,diary\n1,2\n",
        "reference,customer,date,amount,memo\nr,C,2026-10-01,1,4111111111111111\n",
    ],
)
def test_an_unknown_file_or_one_with_a_card_number_is_not_kept(content, settings):
    record = attempt(content)
    assert record.state == "failed"
    assert "4111" not in json.dumps(record.outcome)
    assert not settings.MEDIA_ROOT.exists()


def test_events_and_deposits_load_once():
    contract = make.contract(make.HV)
    events = table(
        ["contract", "event", "start", "end", "value"],
        [contract, "deposit_return", "2026-04-08", "", ""],
        [contract, "保証金", "2024-04-10", "", "100000円"],
        [contract, "停電", "2026/9/16 10:00", "2026/9/16 24:00", ""],
    )
    assert load(events).counts == {"new": 3}
    assert load(events + "\n").counts == {"unchanged": 3}
    assert Event.objects.get().end == make.moment("2026-09-17")
    assert contract.deposits.get().amount == 100_000


def test_exports_are_narrowed_and_written_as_the_name_ends(tmp_path):
    invoice, _other = (make.bill(make.contract()) for _ in range(2))
    (row,) = json.loads(run("export", "invoices", "--customer", invoice.customer.code))
    assert (row["number"], row["total"]) == (invoice.number, invoice.total)
    assert json.loads(run("export", "invoices", "--month", "2026-09")) == []
    for name in all_exports():
        whose = name, "--customer", invoice.customer.code
        run("export", *whose, "--output", tmp_path / f"{name}.xlsx")
        assert run("export", *whose, "--format", "csv").startswith("\ufeff")
    assert openpyxl.load_workbook(tmp_path / "invoices.xlsx").active.max_row == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["load", "nowhere.csv"], "cannot be read"),
        (["export", "held", "--output", "no/folder/x.csv"], "cannot be written"),
        (["export", "held", "--format", "xlsx"], "--output"),
        (["export", "held", "--customer", "nobody"], "no customer"),
    ],
)
def test_slips_get_a_message(arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run(*arguments)
