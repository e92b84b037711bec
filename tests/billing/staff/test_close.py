from decimal import Decimal

import pytest

from billing.close import closing, operations
from billing.close.admin.guide import Guide
from billing.close.admin.holds import ReleaseHolds, RetryHolds
from billing.close.admin.missing import missing_for
from billing.close.admin.runs import CancelRun, ResumeRun
from billing.close.admin.standing import reading_days
from billing.close.admin.starting import DryRun, Issue
from billing.close.models import CheckPolicy, Hold, Run
from billing.models import Invoice
from common.staff import list_url, record_url
from contracts.models import Issuer, Surcharge
from metering.models import MonthlyFigure, PointReadingDate
from tests import factories as f
from tests.staff import confirm, links, operate, text, tick

OCTOBER = f.day("2026-10")
TODAY = {"month": "2026-10", "on": "2026-10-13"}


def ready(terms=f.LV, **fields):
    contract = f.contract(terms, **fields)
    f.make_ready(contract, "2026-10")
    return contract


def flagged():
    contract = f.contract()
    f.bill(contract, "2026-09")
    f.make_ready(contract, "2026-10", wh=2500)
    f.close("2026-10", "2026-10-13", hold_flagged=True)
    return Hold.objects.get(contract=contract)


def test_a_dry_run_compares_with_last_month_and_issues_nothing(clerk):
    contract = f.contract()
    september = f.bill(contract, "2026-09")
    f.make_ready(contract, "2026-10", wh=300)
    page = text(operate(clerk, DryRun.url(), TODAY))
    assert Invoice.objects.count() == 1

    october = f.bill(contract, "2026-10", wh=300)
    assert f"Against last month +¥{october.total - september.total:,}" in page


def test_issuing_sends_out_what_is_complete_and_holds_the_rest(clerk):
    complete, lacking = ready(), f.contract()
    page = operate(clerk, Issue.url(), TODAY | {"hold_flagged": "on"})
    assert Invoice.objects.get().contract == complete
    assert Hold.objects.get().contract == lacking
    assert "Bills issued 1" in text(page)
    assert Run.objects.get().started_by == "clerk"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"on": "2026-10-14"}, "cannot be dated in the future"),
        ({"month": "2026-11"}, "No bill of that month is due"),
        ({"month": "9999-12"}, "less than or equal"),
    ],
)
def test_a_close_that_makes_no_sense_is_not_started(clerk, data, message):
    ready()
    assert message in text(operate(clerk, Issue.url(), TODAY | data))
    assert not Run.objects.exists()


def test_a_hold_leads_to_the_form_that_clears_it_and_back(clerk):
    contract = ready(f.HV)
    MonthlyFigure.objects.update(power_factor=None)
    f.close("2026-10", "2026-10-13")
    here = record_url(Hold.objects.get())

    form = links(clerk.get(here))["Enter the monthly figure"]
    figure = {"supply_point": contract.supply_point_id, "month": "2026-10", "power_factor": 90}
    assert clerk.post(form, figure).url == here

    operate(clerk, links(clerk.get(here))["Try again and issue"])
    assert Invoice.objects.get().details["usage"]["power_factor"] == 90
    assert "has been cleared" in text(clerk.get(here, follow=True))


def test_a_flagged_bill_waits_through_a_retry_until_it_is_released(clerk):
    hold = flagged()
    assert "is far from" in text(clerk.get(record_url(hold)))
    confirm(clerk, tick(clerk, list_url(Hold), RetryHolds, [hold]))
    assert not Invoice.objects.filter(month=OCTOBER).exists()

    confirm(clerk, tick(clerk, list_url(Hold), ReleaseHolds, Hold.objects.all()))
    assert Invoice.objects.get(month=OCTOBER).total == hold.total


def test_a_run_shows_live_progress_and_can_be_stopped_and_resumed(clerk):
    ready()
    run = operations.start_close(OCTOBER, f.day("2026-10-13"))
    for url in (record_url(run), Guide.url()):
        assert b"data-refresh" in clerk.get(url).content

    stopped = operate(clerk, CancelRun.url(run.pk))
    assert b"data-refresh" not in stopped.content
    assert not Invoice.objects.exists()

    assert "1 / 1 (100%)" in text(operate(clerk, ResumeRun.url(run.pk)))
    assert Invoice.objects.count() == 1


def test_a_clerk_cannot_resume_a_managers_corrections(clerk, manager):
    run = Run.objects.create(kind="rebill", on=OCTOBER, state="cancelled")
    assert "Resume this run" not in links(clerk.get(record_url(run)))
    assert "Resume this run" in links(manager.get(record_url(run)))


def test_the_guide_names_each_missing_rate_once_and_links_to_it(clerk):
    f.contract(f.HV)
    f.contract(f.HV, plan=f.plan(f.HV, "another"))
    page = clerk.get(Guide.url())
    assert text(page).count("The fuel adjustment for 2026/10 under hv-2018 is missing.") == 1

    form = clerk.get(links(page)["Enter the rate"]).context["adminform"].form
    assert (form["terms"].value(), form["month"].value()) == (f.HV, "2026-10")

    f.rate(f.HV, "2026-10", "fuel", "1.2")
    assert "Rates are in" in text(clerk.get(Guide.url()))


def test_what_is_missing_is_what_a_close_would_hold_for():
    contract = f.contract()
    f.readings(contract, "2026-09-10", "2026-10-09")
    Surcharge.objects.all().delete()
    Issuer.objects.all().delete()
    f.close("2026-10", "2026-10-13")
    held_for = {code for code, _values in Hold.objects.get().gaps}
    assert {gap.code for gap in missing_for(OCTOBER)} == held_for > {"issuer", "surcharge"}


def test_reading_days_count_the_very_bills_that_the_month_has():
    ready()
    f.contract()
    ready(start="2026-10-09")
    f.contract(start="2026-10-10")
    f.contract(f.HV, end="2026-09-10")
    f.contract(f.HV, end="2026-09-11", reading_day=10)
    moved = f.contract(start="2026-10-25", reading_day=25)
    PointReadingDate.objects.create(
        supply_point=moved.supply_point, month=OCTOBER, date=f.day("2026-10-27")
    )
    all_bills = len(closing.contracts_due(OCTOBER, f.day("2027-01-01")))
    f.close("2026-10", "2026-10-13")

    days = [(d.day, d.bills, d.issued, d.held) for d in reading_days(OCTOBER)]
    assert days == [(10, 4, 2, 2), (25, 1, 0, 0)]
    assert all_bills == 5


def test_thresholds_show_their_defaults_and_only_a_manager_saves_them(clerk, manager):
    page = manager.get(list_url(CheckPolicy), follow=True)
    assert page.context["adminform"].form["usage_ratio"].value() == 2
    data = {"usage_ratio": "3.5", "usage_least_kwh": 1, "amount_least_yen": 1}
    assert clerk.post(record_url(CheckPolicy, 1), data).status_code == 403
    manager.post(record_url(CheckPolicy, 1), data)
    assert CheckPolicy.load().usage_ratio == Decimal("3.5")
