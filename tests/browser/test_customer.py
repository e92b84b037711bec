"""A customer on a phone, without JavaScript, from the invitation to the downloads."""

from django.core.management import call_command
from playwright.sync_api import expect
from pypdf import PdfReader

from billing.models import Charge
from tests import factories as f
from tests.billing.portal.customers import PASSWORD, mailed_link, pay


def test_from_invitation_to_download(open_page):
    contract = f.contract()
    pay(f.bill(contract, "2026-09", wh=200))
    bill = f.bill(contract, "2026-10")
    call_command("invite", "--all", verbosity=0)
    page = open_page(360, 740, java_script_enabled=False, locale="en-US")

    def follow(name, role="link"):
        page.get_by_role(role, name=name).first.click()
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

    def download(name, role="link"):
        with page.expect_download() as started:
            page.get_by_role(role, name=name).click()
        return started.value.path()

    page.goto(mailed_link(contract.customer))
    page.get_by_label("新しいパスワード", exact=True).fill(PASSWORD)
    page.keyboard.press("Tab")
    page.keyboard.type(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_have_text("ご登録が完了しました。")
    expect(page.locator(".amount")).to_have_text(f"{bill.total:,}円")

    follow("内訳を見る")
    expect(page.get_by_role("heading", name="電力量料金")).to_be_visible()
    assert bill.number in PdfReader(download("請求書を保存")).pages[0].extract_text()

    follow("日ごとに見る")
    follow("9月15日")
    expect(page.get_by_role("row", name="23時台")).to_contain_text("0.25 kWh")
    assert "2026-09-15,0.250," in download("この請求月の30分ごと").read_text("utf-8-sig")

    follow("ご請求")
    follow("2026年9月分")
    assert "領収" in PdfReader(download("領収証を保存", "button")).pages[0].extract_text()
    follow("領収証を郵送")
    follow("160円で郵送を申し込む", "button")
    expect(page.get_by_role("status")).to_contain_text("受け付けました")
    assert Charge.objects.get(code="receipt_fee").amount == 160

    follow("登録情報")
    follow("ログアウト", "button")
    page.get_by_label("お客さま番号またはメールアドレス").fill(contract.customer.code)
    page.get_by_label("パスワード").fill(PASSWORD)
    follow("ログイン", "button")
    expect(page.get_by_role("heading", level=1)).to_contain_text(contract.customer.name)
