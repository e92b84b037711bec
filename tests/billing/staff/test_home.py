from billing.close.models import Run
from billing.receivables.payments import NewPayment, record_payments
from billing.receivables.reports import ageing
from billing.staff import jobs, queries
from billing.staff.admin.customer import Timeline
from billing.staff.admin.jobs import RehearseDaily, Verify
from billing.staff.admin.notes import AddNote
from billing.staff.models import Job
from common.staff import record_url
from tests import factories as f
from tests.staff import links, operate, text


def test_a_new_installation_is_told_where_to_begin(clerk):
    assert "Enter the issuer To do" in text(clerk.get("/staff/"))
    f.issuer()
    assert "Enter the issuer Done" in text(clerk.get("/staff/"))


def test_each_figure_leads_to_the_rows_that_it_counts(clerk):
    f.bill(f.contract())
    f.contract(), f.contract()
    f.close("2026-10", "2026-10-13")
    Run.objects.create(kind="close", on=f.day("2026-10"), state="failed")
    figures = links(clerk.get("/staff/"))
    assert clerk.get(figures["Held for a missing input 2"]).context["cl"].result_count == 2
    assert clerk.get(figures["Failed runs 1"]).context["cl"].result_count == 1


def test_the_home_page_follows_the_close_at_once(viewer):
    contract = f.contract()
    assert "10/10 0 / 1 To issue" in text(viewer.get("/staff/"))
    f.close("2026-10", "2026-10-13")
    assert "10/10 0 / 1 1 held" in text(viewer.get("/staff/"))
    f.bill(contract)
    assert "10/10 1 / 1 All issued" in text(viewer.get("/staff/"))


def test_the_billing_chart_follows_new_invoices_and_corrections():
    first = f.bill(f.contract())
    assert queries.billed_by_month() == {first.month: first.total}
    f.rate(f.LV, "2026-10", "fuel", "2")
    f.rebill("2026-10-13")
    assert queries.billed_by_month() == {first.month: first.total + 720}


def test_the_ageing_chart_agrees_with_the_report():
    contract, on = f.contract(), f.day("2026-10-13")
    for month in ("2026-05", "2026-07", "2026-08", "2026-09", "2026-10"):
        f.bill(contract, month)
    assert queries.unpaid_by_age(on) == ageing(on)[contract.customer_id][:-1]


def test_the_customers_page_answers_a_call(clerk):
    contract = f.contract()
    customer, bill = contract.customer, f.bill(contract, "2026-08")
    record_payments([NewPayment("p1", customer.pk, f.day("2026-08-20"), 1000)])
    f.close("2026-10", "2026-10-13")
    operate(clerk, AddNote.url(customer.pk), {"text": "在宅医療機器あり", "pinned": "on"})
    customer.notes.update(written_at=f.moment("2026-10-13 09:00"))

    page = text(clerk.get(record_url(customer)))
    owed = f"¥{bill.total - 1000:,}"
    assert f"Balance owed {owed} Of which overdue {owed}" in page
    assert (
        page.index("在宅医療機器あり") < page.index("A bill is held") < page.index("Balance owed")
    )
    assert f"2026/08: {bill.kwh} kWh" in page

    timeline = text(clerk.get(Timeline.url(customer.pk)))
    order = ["2026/10/13 Customer note", "2026/08/20 Payment", f"2026/08/13 Invoice {bill}"]
    assert sorted(order, key=timeline.index) == order


def test_the_daily_work_is_rehearsed_and_then_done(clerk):
    contract = f.contract()
    f.bill(contract, "2026-08")
    rehearsal = operate(clerk, RehearseDaily.url())
    assert not contract.customer.notices.exists()

    operate(clerk, links(rehearsal)["Carry out the daily work"])
    assert contract.customer.notices.exists()
    first, second = Job.objects.order_by("pk")
    assert first.results == second.results != []


def test_verifying_shows_faults_and_puts_them_on_the_home_page(clerk):
    bill = f.bill(f.contract())
    assert "Faults:" not in text(operate(clerk, Verify.url()))

    type(bill.receivable).objects.update(unpaid=1)
    assert "Faults: 1" in text(operate(clerk, Verify.url()))
    assert any(name.startswith("Faults in the books") for name in links(clerk.get("/staff/")))


def test_a_job_that_breaks_says_so_and_a_repeated_message_does_nothing(clerk, monkeypatch):
    calls = []

    def broken(on, dry_run):
        calls.append(on)
        raise OSError("The disk is full.")

    monkeypatch.setattr(jobs, "run_daily", broken)
    assert "The disk is full." in text(operate(clerk, RehearseDaily.url()))
    jobs.do(Job.objects.get().pk)
    assert len(calls) == 1
