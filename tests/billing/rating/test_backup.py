import pytest

from billing.rating import Incomplete, rate
from tests.billing.rating.cases import (
    HV,
    amounts,
    case,
    event,
    flat,
    history,
    line,
    put,
    quantities,
)

PLAN = {
    "base": "1000",
    "energy": "10",
    "backup.used": "1100",
    "backup.unused": "330",
    "backup.inspection": "18",
    "backup.accident": "22",
}
WINDOW = "2026-09-24 09:00", "2026-09-24 13:00"  # the three days before are holidays


def with_backup(kw=700, noticed="2026-09-18 08:00", wh=None, more=(), **fields):
    """200 kW all day, and `kw` for four hours on 600 kW of main and 300 kW of backup supply."""
    fields = {"backup_kw": 300, "backup_baseline": "previous_3_days", "plan": PLAN, **fields}
    wh = wh or put(flat(100_000), *WINDOW, kw * 500)
    return case(HV, wh=wh, events=[event("backup", *WINDOW, noticed_at=noticed), *more], **fields)


def test_demand_within_the_main_contract_means_unused():
    bill = rate(with_backup(600, usage={"power_factor": 100}))
    assert (amounts(bill, "backup_base"), amounts(bill, "backup_energy")) == ([99_000], [])


def test_used_backup_takes_power_factor_and_its_kwh_leave_the_main_supply():
    wh = put(put(flat(100_000), "2026-09-21", "2026-09-24", 250_000), *WINDOW, 350_000)
    bill = rate(with_backup(wh=wh, usage={"power_factor": 95}, rates={"fuel": 1}))
    assert amounts(bill, "backup_base") == [297_000]
    assert quantities(bill, "backup_energy") == [800]  # (700 − 500) kW × 4 h
    assert quantities(bill, "energy") == [bill.kwh - 800]
    assert quantities(bill, "fuel") == [bill.kwh]
    assert (bill.facts["demand"]["max_kw"], amounts(bill, "excess")) == (500, [])


def test_backup_kwh_stay_within_its_power():
    assert quantities(rate(with_backup()), "backup_energy") == [1200]


@pytest.mark.parametrize(("noticed", "price"), [("2026-09-18 08:00", 18), ("2026-09-18 08:01", 22)])
def test_notice_is_due_by_eight_on_the_business_day_before(noticed, price):
    assert line(rate(with_backup(noticed=noticed)), "backup_energy").price == price


@pytest.mark.parametrize(
    ("baseline", "start", "until"),
    [
        ("previous_month", "2026-08-01", "2026-09-01"),
        ("previous_3_months", "2026-06-01", "2026-09-01"),
        ("same_month_last_year", "2025-09-01", "2025-10-01"),
    ],
)
def test_each_baseline_looks_at_its_own_days(baseline, start, until):
    wh = put(put(flat(100_000), start, until, 275_000), *WINDOW, 350_000)
    assert quantities(rate(with_backup(wh=wh, backup_baseline=baseline)), "backup_energy") == [600]


def test_a_baseline_with_gaps_holds_the_bill():
    wh = put(put(flat(100_000), "2026-08-05", "2026-08-06", -1), *WINDOW, 350_000)
    with pytest.raises(Incomplete, match="2026-08-01 to 2026-08-31"):
        rate(with_backup(wh=wh, backup_baseline="previous_month"))


def test_each_time_band_has_its_own_baseline():
    plan = {k: v for k, v in PLAN.items() if k != "energy"}
    plan |= {"energy.peak": "30", "energy.day": "20", "energy.night": "10"}
    wh = flat(10_000)
    wh.values[:, 16:44] = 250_000
    bill = rate(
        with_backup(wh=put(wh, *WINDOW, 350_000), plan=plan, backup_baseline="previous_month")
    )
    assert quantities(bill, "backup_energy") == [800]


@pytest.mark.parametrize(("by_hour", "kwh"), [(False, 300), (True, 500)])
def test_hour_by_hour_a_quiet_hour_offsets_nothing(by_hour, kwh):
    wh = put(flat(100_000), "2026-09-24 09:00", "2026-09-24 10:00", 350_000)
    put(wh, "2026-09-24 12:00", "2026-09-24 13:00", 0)
    assert quantities(rate(with_backup(wh=wh, backup_by_hour=by_hour)), "backup_energy") == [kwh]


def test_demand_above_both_contracts_is_shared_between_them():
    assert quantities(rate(with_backup(990)), "excess") == [60, 30]


def test_unless_backup_plainly_caused_it():
    bill = rate(with_backup(990, more=[event("backup_overrun", "2026-09-24")]))
    assert (quantities(bill, "excess"), quantities(bill, "backup_energy")) == ([90], [390 * 4])
    assert line(bill, "excess").price == 1100


def test_a_measured_contract_is_sized_without_backups_share():
    bill = rate(with_backup(550, size=None, usage={"history": history(230)}))
    assert (bill.size, quantities(bill, "backup_energy")) == (250, [1200])


def test_on_its_own_meter_unannounced_use_is_an_accident():
    own = put(put(flat(0), *WINDOW, 100_000), "2026-10-01 09:00", "2026-10-01 10:00", 50_000)
    bill = rate(with_backup(wh=flat(100_000), usage={"backup_wh": own}))
    assert amounts(bill, "backup_energy") == [800 * 18, 100 * 22]
    assert (amounts(bill, "backup_base"), bill.kwh) == ([330_000], 144_900)
