import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from billing.access.operations import create_staff
from billing.bank.debits.requests import trial_result
from billing.bank.models import BankSettings, Debit, DebitRequest, Mandate, Payer, Transfer
from billing.bank.refunds import send_refunds
from billing.imports.models import Import
from common.staff import list_url, record_url
from common.staff.values import add_url
from tests import factories
from tests.billing.bank.helpers import (
    approved_refund,
    bank_settings,
    billed,
    billed_by_debit,
    mandate,
    receive,
    request,
    unpaid,
)
from tests.factories import day
from tests.formats.zengin.samples import Line
from tests.staff import operate, text

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _in_october(monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda *arguments: day("2026-10-23"))


@pytest.fixture
def as_(client):
    def sign_in(role):
        client.force_login(create_staff(role.replace(" ", "-"), role))
        return client

    return sign_in


def url(name, *arguments):
    return reverse(f"admin:bank_{name}", args=arguments)


def test_a_clerk_makes_downloads_and_cancels_a_request(as_):
    bank_settings()
    billed_by_debit()
    lacking = billed(payment="debit")
    clerk = as_("clerk")
    assert clerk.get(url("request_debits")).context["form"]["debit_on"].value() == day("2026-10-27")
    assert lacking.contract.code in text(
        clerk.post(url("request_debits"), {"debit_on": "2026-10-27"})
    )
    assert lacking.contract.code in text(clerk.get(url("missing_mandates")))

    operate(clerk, url("request_debits"), {"debit_on": "2026-10-27"})
    made = DebitRequest.objects.get()
    assert clerk.get(url("debit_file", made.pk)).content.startswith(b"1910")
    operate(clerk, url("cancel_request", made.pk), {"reason": "wrong day"})
    assert "must not go to the bank" in text(clerk.get(url("debit_file", made.pk)))


def test_a_result_is_uploaded_previewed_and_then_loaded(as_, django_capture_on_commit_callbacks):
    invoice = billed_by_debit()
    file = SimpleUploadedFile("result.txt", trial_result(request(), {}))
    clerk = as_("clerk")
    with django_capture_on_commit_callbacks(execute=True):
        operate(clerk, reverse("admin:imports_upload"), {"uploads": file})
    record = Import.objects.get()
    assert "Collected" in text(clerk.get(record_url(record)))
    assert unpaid(invoice) == invoice.total
    with django_capture_on_commit_callbacks(execute=True):
        operate(clerk, reverse("admin:imports_confirm", args=[record.pk]))
    assert unpaid(invoice) == 0


def test_a_viewer_never_sees_a_whole_account_number(as_, client):
    invoice = billed(payment="debit")
    account = mandate(invoice.customer, account_number="8811223")
    made = request()
    viewer = as_("viewer")
    pages = [list_url(Mandate), record_url(invoice.customer), record_url(Debit.objects.get())]
    for page in [*pages, record_url(account), record_url(BankSettings, 1)]:
        assert "****" in viewer.get(page).content.decode()
        for query in ("", "?edit=1", "?_popup=1"):
            shown = viewer.get(page + query, follow=True).content.decode()
            assert "8811223" not in shown
            assert "7654321" not in shown
    assert viewer.get(url("debit_file", made.pk)).status_code == 403
    assert "8811223" in text(as_("clerk").get(record_url(account)))


def test_a_mandate_is_entered_once_for_a_customer(as_):
    clerk, customer = as_("clerk"), factories.customer()
    entered = {"customer": customer.pk, "holder": "みほん", "account_type": "1", "new_code": "1"}
    entered |= {"bank_code": "5", "branch_code": "1", "account_number": "１２３"}
    assert "has no branch" in text(clerk.post(add_url(Mandate), entered | {"branch_code": "0"}))
    clerk.post(add_url(Mandate), entered)
    assert Mandate.objects.get().account() == ("0005", "001", "1", "0000123")
    assert "This customer has a mandate" in text(clerk.post(add_url(Mandate), entered))


def test_a_manager_enters_the_bank_settings(as_):
    entered = {"holder": "みほん", "bank_code": "1", "branch_code": "1", "account_number": "5"}
    entered |= {"account_type": "1", "fee_tolerance": "660", "yucho_rule": "as_transfers"}
    as_("billing manager").post(record_url(BankSettings, 1), entered)
    assert BankSettings.load().fee_tolerance == 660


def test_a_clerk_matches_undoes_splits_and_ignores(as_):
    first, second = billed("ミホン タロウ"), billed(wh=300)
    transfer, interest = receive(Line("ﾐﾎﾝ ﾀﾛｳ", first.total + 100), Line("<b>ﾘｿｸ", 3))
    clerk = as_("clerk")
    assert first.customer.name in text(clerk.get(record_url(transfer)))
    assert "<b>ﾘｿｸ" in text(clerk.get(list_url(Transfer, q="りそく")))

    match = url("match_transfer", transfer.pk)
    wrong = {"customer": first.customer_id, "invoice": second.number}
    assert "no such unpaid invoice" in text(operate(clerk, match, wrong))
    operate(clerk, match, {"customer": first.customer_id, "remember": "on"})
    assert (unpaid(first), Payer.objects.count()) == (0, 1)

    operate(clerk, url("undo_transfer", transfer.pk), {"reason": "part is another's"})
    split = url("split_transfer", transfer.pk)
    assert "The parts come to" in text(operate(clerk, split, {"lines": first.number}))
    operate(clerk, split, {"lines": f"{first.number}\n{second.customer.code}　１００円"})
    assert (unpaid(first), unpaid(second)) == (0, second.total - 100)

    operate(clerk, url("ignore_transfer", interest.pk), {"reason": "interest"})
    assert not Transfer.objects.filter(state="waiting").exists()


def test_a_clerk_says_which_transfer_the_bank_cancelled(as_):
    invoice = billed("ミホン")
    [transfer] = receive(Line("ﾐﾎﾝ", invoice.total))
    [cancellation] = receive(Line("ﾐﾎﾝ", invoice.total, "2026-11-20", cancel=True))
    operate(as_("clerk"), url("match_cancellation", cancellation.pk), {"original": transfer.pk})
    assert unpaid(invoice) == invoice.total


def test_only_a_manager_sends_refunds(as_):
    bank_settings()
    returned, paid = approved_refund(100), approved_refund(200)
    mandate(returned.customer), mandate(paid.customer)
    manager = as_("billing manager")
    operate(manager, url("send_refunds"), {"pay_on": "2026-10-23"})
    order = returned.orders.get()
    assert manager.get(url("refund_download", order.file_id)).content.startswith(b"1210")
    operate(manager, url("return_refund", order.file_id), {"order": order.pk, "reason": "closed"})
    operate(manager, url("confirm_refunds", order.file_id))
    assert send_refunds(day("2026-10-26"), day("2026-10-23"))[0].total == 100

    clerk = as_("clerk")
    for page in (url("send_refunds"), url("refund_download", order.file_id)):
        assert clerk.get(page).status_code == 403


@pytest.mark.parametrize("model", [Transfer, Debit, Mandate, DebitRequest])
def test_lists_make_no_query_per_row(as_, model, django_assert_max_num_queries):
    clerk = as_("clerk")
    invoices = [billed_by_debit() for _ in range(6)]
    request()
    receive(*(Line("ｱ", i.total + n, edi=i.number) for i in invoices for n in (1, 0)))
    with django_assert_max_num_queries(10):
        assert clerk.get(list_url(model)).status_code == 200
