"""A month in the staff web, from the grid's readings to a suspension, by clicking alone."""

import pytest
from django.core.cache import cache
from django.utils import timezone
from playwright.sync_api import expect

from billing.access.operations import create_staff
from billing.bank.debits.requests import trial_result
from billing.bank.models import DebitRequest
from billing.collections.models import Measure
from billing.models import Invoice
from billing.receivables.queries import balance
from billing.receivables.verification import faults
from tests import factories as f
from tests.billing.bank.helpers import bank_settings, mandate

PASSWORD = "a long enough passphrase"


class Desk:
    def __init__(self, open_page, monkeypatch):
        self.open_page, self.monkeypatch = open_page, monkeypatch

    def sit(self, username, day):
        self.monkeypatch.setattr(timezone, "now", lambda: f.moment(f"{day} 10:00"))
        self.page = self.open_page()
        self.main = self.page.locator("#main")
        self.page.goto("/staff/")
        self.page.fill("[name=username]", username)
        self.page.fill("[name=password]", PASSWORD)
        self.page.keyboard.press("Enter")
        self.sees("Today's work")

    def sees(self, words):
        expect(self.main).to_contain_text(words)

    def follow(self, *names):
        for name in names:
            self.main.get_by_role("link", name=name).first.click()

    def menu(self, name, section=""):
        sidebar = self.page.locator("#nav-sidebar")
        if section:
            sidebar.get_by_role("heading", name=section).click()
        sidebar.get_by_role("link", name=name).first.click()

    def confirm(self, *, review=False):
        if review:
            self.page.click("#review")
        self.page.click("#confirm")
        self.page.wait_for_load_state()

    def upload(self, name, content):
        self.menu("Home")
        self.follow("Upload files")
        self.page.set_input_files("[type=file]", {"name": name, "mimeType": "", "buffer": content})
        self.confirm()
        self.follow("Load this file")
        self.confirm()

    def daily_work(self):
        self.menu("Daily work")
        self.follow("See what the daily work would do")
        self.confirm()
        self.follow("Carry out the daily work")
        self.confirm()
        self.sees("Finished")


@pytest.fixture
def desk(open_page, monkeypatch):
    cache.clear()
    create_staff("clerk", "clerk", PASSWORD)
    create_staff("manager", "billing manager", PASSWORD)
    return Desk(open_page, monkeypatch)


def figures(*rows):
    lines = [f"{contract.supply_point},2026-10,{values}" for contract, values in rows]
    return "\n".join(["supply_point,month,kwh,max_kw,power_factor", *lines]).encode()


def test_a_month_from_upload_to_suspension(desk):
    home, factory = f.contract(payment="debit"), f.contract(f.HV, payment="debit")
    bank_settings()
    for contract in (home, factory):
        mandate(contract.customer)
    for item in ("fuel", "island"):
        f.rate(f.LV, "2026-10", item, "0")

    desk.sit("clerk", "2026-10-13")
    desk.upload("october.csv", figures((home, "300,,"), (factory, "90000,500,")))
    desk.menu("The month's close")
    desk.follow("Enter the rate")
    desk.page.fill("[name=price]", "1.5")
    desk.page.click("[name=_save]")
    desk.sees("Rates are in")
    desk.follow("Start a dry run")
    desk.confirm()
    desk.follow("Back to the month's close", "Issue the invoices")
    desk.page.click("#review")
    desk.page.dblclick("#confirm")
    desk.follow("Held bills", factory.code, "Enter the monthly figure")
    desk.page.fill("[name=power_factor]", "95")
    desk.page.click("[name=_save]")
    desk.follow("Try again and issue")
    desk.confirm()
    desk.menu("The month's close")
    desk.sees("2 / 2 (100%)")

    desk.menu("Debit requests", section="Bank")
    desk.follow("Make a debit request")
    desk.page.fill("[type=date]", "2026-11-27")
    desk.confirm(review=True)
    desk.sit("clerk", "2026-11-30")
    no_funds = {factory.customer_id: "1"}
    desk.upload("result.txt", trial_result(DebitRequest.objects.get(), no_funds))
    assert balance(home.customer_id) == 0
    desk.page.fill("header [type=search]", factory.customer.code)
    desk.page.keyboard.press("Enter")
    desk.sees("Direct debit failed Insufficient funds")

    desk.upload("revised.csv", figures((home, "290,,")))
    desk.menu("Corrections")
    desk.follow("Search for corrections")
    desk.confirm()
    desk.sit("manager", "2026-11-30")
    desk.follow("Corrections to approve")
    desk.page.check("#result_list tbody [type=checkbox]")
    desk.page.select_option("[name=action]", label="Approve and issue")
    desk.page.click("[name=index]")
    desk.sees("Old against new")
    desk.confirm()
    assert Invoice.objects.live_bills().get(contract=home).kwh == 290
    assert balance(home.customer_id) < 0

    for day in ("2026-12-05", "2026-12-22"):
        desk.sit("clerk", day)
        desk.daily_work()
    desk.sit("manager", "2026-12-28")
    desk.follow("Suspensions and terminations to approve")
    desk.page.click("#result_list tbody th a")
    desk.follow("Approve and carry out")
    desk.confirm(review=True)
    assert Measure.objects.get().contract == factory
    assert faults() == []
