from datetime import date, timedelta
from itertools import permutations

import pytest

from contracts.models import InputChange, SupplyPoint
from metering import daily
from metering.models import (
    DayReading,
    MonthlyFigure,
    PointReadingDate,
    ReadingDate,
    SetAside,
    SupersededReading,
)
from metering.preliminary import slots_to_show
from metering.queries import slots_between
from tests import factories as make
from tests.files import (
    POINT,
    STARTS,
    attempt,
    confirmed,
    faults,
    grid_name,
    load,
    preliminary,
    table,
    usage,
    zipped,
)

pytestmark = pytest.mark.django_db

DAY, NEXT_DAY = date(2026, 9, 10), date(2026, 9, 11)
STRANGER = "0299999999999999999999"


@pytest.fixture
def contract():
    return make.contract(supply_point=SupplyPoint.objects.create(number=POINT))


def stored(contract):
    return set(slots_between(contract.supply_point_id, DAY, NEXT_DAY)[0].tolist())


def readings(kwh, point=POINT):
    return table(["supply_point", "date", *STARTS], [point, DAY, *[kwh] * 48])


def test_a_changed_value_is_a_new_version_and_the_old_file_cannot_undo_it(contract):
    load(readings("0.1"))
    InputChange.objects.all().delete()
    assert load(readings("0.10")).counts == {"unchanged days": 1}
    assert not InputChange.objects.exists()
    load(readings("0.2"))
    assert attempt(readings("0.1")).state == "repeated"
    assert (stored(contract), SupersededReading.objects.count()) == ({200}, 1)


def test_the_same_bytes_with_other_options_are_another_file(contract):
    load(readings("0.4"))
    load(readings("0.4"), unit="kW")
    assert stored(contract) == {200}


def test_an_unknown_supply_point_stops_a_table(contract):
    (fault,) = faults(readings(1) + readings(1, STRANGER))
    assert (fault.row, fault.value) == (4, STRANGER)
    assert not DayReading.objects.exists()


def test_a_blank_monthly_figure_erases_nothing(contract):
    load(f"supply_point,month,max_kw\n{POINT},2026-10,500\n")
    load(f"供給地点特定番号,請求月,最大需要電力,力率\n{POINT},令和8年10月,,96%\n")
    assert MonthlyFigure.objects.values_list("max_kw", "power_factor").get() == (500, 96)


def test_a_power_factor_as_a_fraction_is_refused(contract):
    assert "0.8" in faults(f"supply_point,month,power_factor\n{POINT},2026-10,0.96\n")[0].cause


def test_agreed_figures_are_never_overwritten(contract):
    make.monthly(contract, "2026-10", kwh=100, agreed_on=date(2026, 10, 12))
    assert "agreed" in load(f"supply_point,month,kwh\n{POINT},2026-10,5\n").warnings[0]
    assert "agreed" in load(confirmed(usage(POINT, {}, JP06426=7)), grid_name(1)).warnings[0]
    assert MonthlyFigure.objects.get().kwh == 100


def test_an_area_is_known_by_name_or_without_its_zero():
    load("area,reading_day,month,date\n2,21,2026-09,2026-09-24\n東京,21,2026-09,2026-09-24\n")
    assert sorted(ReadingDate.objects.values_list("area", flat=True)) == ["02", "03"]


REVISIONS = {
    0: usage(POINT, {"20260910": "0.1"}, JP06426=50, JP06406=96, JP06445=3, JP06446="20261109"),
    1: usage(POINT, {"20260910": "0.2"}, JP06426=100, JP06446="20261110"),
    2: usage(POINT, {"20260910": "0.3"}, JP06446="20261111", JP09999="unknown"),
}


@pytest.mark.parametrize("order", list(permutations(REVISIONS)))
def test_revisions_come_in_any_order(contract, order):
    for revision in order:
        load(zipped({grid_name(revision): confirmed(REVISIONS[revision])}))
    assert stored(contract) == {300}
    figure = MonthlyFigure.objects.get(month=date(2026, 10, 1))
    assert (figure.kwh, figure.max_kw, figure.power_factor) == (None, None, 96)
    assert PointReadingDate.objects.get(month=date(2026, 11, 1)).date == date(2026, 11, 11)


def test_a_revision_may_return_to_earlier_bytes_but_a_renamed_copy_may_not(contract):
    for revision, content in enumerate([0, 1, 0]):
        load(confirmed(REVISIONS[content]), grid_name(revision))
    assert attempt(confirmed(REVISIONS[1]), "copy.xml").state == "repeated"
    assert stored(contract) == {100}


def test_partial_supply_is_billed_on_our_share(contract):
    share = usage(POINT, {"20260910": "9"}, JP06404=2, JP06426=432, JP06427="14.4")
    report = load(confirmed(share, usage(STRANGER, {}, JP06405=1)), grid_name())
    assert (stored(contract), str(MonthlyFigure.objects.get().kwh)) == ({10}, "14.4")
    assert report.counts["not provided"] == 1


def test_each_tenant_of_a_month_keeps_their_own_total():
    point = SupplyPoint.objects.create(number=POINT)
    first = make.contract(supply_point=point, end="2026-09-20")
    second = make.contract(supply_point=point, start="2026-09-25")
    load(
        confirmed(usage(POINT, days_from("2026-09-10", 5), JP06426=120)), grid_name(day="20260920")
    )
    load(confirmed(usage(POINT, days_from("2026-09-25", 15), JP06426=180)), grid_name())
    assert dict(MonthlyFigure.objects.values_list("contract", "kwh")) == {
        first.pk: 120,
        second.pk: 180,
    }


@pytest.mark.parametrize("way", ["saved", "loaded"])
def test_a_stranger_is_set_aside_until_its_contract_exists(way):
    report = load(confirmed(REVISIONS[0]), grid_name())
    assert POINT in report.warnings[0]
    assert (DayReading.objects.count(), SetAside.objects.count()) == (0, 1)
    if way == "saved":
        make.contract(supply_point=SupplyPoint.objects.create(number=POINT))
    else:
        load(
            "contract,customer,name,address,supply_point,plan,unit,size,reading_day,start,payment,"
            f"due_day\nK,C,名,町,{POINT},{make.plan().code},A,30,10,2026-04-10,card,27\n"
        )
    assert (DayReading.objects.count(), SetAside.objects.count()) == (1, 0)
    assert MonthlyFigure.objects.get().kwh == 50


GOOD = confirmed(REVISIONS[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GOOD[:-200], "cut short"),
        (GOOD.replace(">0.1<", ">-0.1<", 1), "negative"),
        (GOOD.replace(">02<", ">49<", 1), "1 to 48"),
        (GOOD.replace("1220", "9999"), "not the grid's"),
        (GOOD.replace("\n", '<!DOCTYPE a [<!ENTITY b "c">]>', 1), "DOCTYPE"),
        (GOOD.replace("<JPM00013>", "<a>" * 40 + "</a>" * 40 + "<JPM00013>"), "nested"),
        (GOOD.replace("JP06400", "JP06499"), "missing"),
    ],
    ids=range(7),
)
def test_a_bad_grid_file_is_refused_whole(contract, content, cause):
    assert cause in faults(content, grid_name())[0].cause
    assert not DayReading.objects.exists()


def test_a_grid_day_with_a_slot_left_empty_has_it_missing(contract):
    load(GOOD.replace("<JP06424>0.1</JP06424>", "", 1), grid_name())
    assert slots_between(contract.supply_point_id, DAY, NEXT_DAY)[0][:2].tolist() == [-1, 100]


def test_preliminary_values_are_shown_and_never_billed(contract):
    meters = {
        "01": [(POINT, 0, "0.1"), (POINT, 0, "0.2"), (STRANGER, 0, "1")],
        "02": [(POINT, 1, "0"), (POINT, 0, "0.2")],
    }
    load(preliminary("20260910", meters))
    shown = slots_to_show(contract.supply_point_id, DAY, NEXT_DAY)
    assert (shown.wh[0][:2].tolist(), shown.preliminary.tolist()) == ([300, -1], [True])
    assert stored(contract) == {-1}

    load(readings("0.5"))
    shown = slots_to_show(contract.supply_point_id, DAY, NEXT_DAY)
    assert (shown.wh[0][0], shown.preliminary.tolist()) == (500, [False])
    assert daily.run(date(2027, 9, 1))["old preliminary days deleted"] == 1


def days_from(first, count):
    return {f"{make.day(first) + timedelta(n):%Y%m%d}": "0.25" for n in range(count)}


@pytest.mark.parametrize(
    ("supply", "days", "total", "billed"),
    [
        ({}, days_from("2026-09-10", 30), 361, 361),
        ({}, days_from("2026-09-10", 20), 361, 361),  # only the slots have a gap
        ({"start": "2026-09-30"}, days_from("2026-09-30", 10), 121, 121),
        ({"start": "2026-09-30"}, days_from("2026-09-10", 30), 361, 120),
        ({}, days_from("2026-09-10", 33), 397, 360),
        ({}, days_from("2026-09-13", 27), 325, 360),
    ],
    ids=["same", "gap", "move-in", "before move-in", "read late", "last read late"],
)
def test_the_grids_total_is_billed_only_for_the_days_it_covers(supply, days, total, billed):
    contract = make.contract(supply_point=SupplyPoint.objects.create(number=POINT), **supply)
    report = load(confirmed(usage(POINT, days, JP06426=total)), grid_name())
    assert make.bill(contract).kwh == billed
    assert len(report.warnings) == (billed != total)


def test_a_table_corrects_the_grids_total_soon_after_a_change_of_tenant():
    point = SupplyPoint.objects.create(number=POINT)
    make.contract(supply_point=point, end="2026-08-20")
    contract = make.contract(supply_point=point, start="2026-08-25")
    load(confirmed(usage(POINT, days_from("2026-09-10", 30), JP06426=361)), grid_name())
    load(f"supply_point,month,kwh\n{POINT},2026-10,300\n")
    assert make.bill(contract).kwh == 300
