import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from lxml import html

from billing.access.operations import create_staff
from billing.collections import agencies, measures, pauses
from billing.collections.models import Agency, GridRequest, Handover, Measure, Notice, Pause
from billing.documents.models import Document, Mail
from common.staff import list_url, record_url
from common.staff.registry import figures_for
from tests import factories as f
from tests.billing.collections.arrears import debtor, fresh, mail_about, notified, run, suspended
from tests.billing.receivables.books import debt, invoice, pay
from tests.staff import confirm, hidden_fields, operate, text

pytestmark = pytest.mark.django_db

TODAY = f.day("2026-11-24")


@pytest.fixture(autouse=True)
def _today(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: f.moment(f"{TODAY} 10:00"))


@pytest.fixture
def manager(client):
    client.force_login(create_staff("sato", "billing manager"))
    return client


@pytest.fixture
def clerk(client):
    client.force_login(create_staff("aoki", "clerk"))
    return client


def url(operation, record=None):
    return reverse(f"admin:collections_{operation}", args=[record.pk] if record else [])


def preview(client, address, data=None):
    action, fields = hidden_fields(client.get(address))
    return client.post(action, fields | (data or {}))


def test_the_home_figure_leads_to_the_notices_to_approve(manager):
    early, due = debtor(f.LV), notified(f.HV)
    request = manager.get(list_url(Notice)).wsgi_request
    (figure,) = [x for x in figures_for(request, TODAY) if x.url.endswith("to_approve")]
    page = text(manager.get(figure.url))
    assert figure.value == 1
    assert due.contract.code in page
    assert early.code not in page


def test_a_manager_approves_and_a_clerk_may_not(manager):
    notice = notified(f.HV)
    assert "Approved." in text(operate(manager, url("approve", notice)))
    assert Measure.objects.get().approved_by == "sato"
    manager.force_login(create_staff("aoki", "clerk"))
    assert manager.get(url("approve", notice)).status_code == 403


def test_a_payment_between_looking_and_confirming_stops_the_approval(manager):
    notice = notified(f.HV)
    asked = preview(manager, url("approve", notice))
    pay(notice.contract, 4000, TODAY)
    refused = confirm(manager, asked)
    assert "now 6,000 yen" in text(refused)
    assert not Measure.objects.exists()
    confirm(manager, manager.post(*hidden_fields(refused)))
    assert Measure.objects.get().amount == 6000


def test_the_approver_is_told_if_the_notice_went_out_late_or_never(manager):
    notice = notified(f.HV)
    assert "has not been mailed" in text(manager.get(url("approve", notice)))
    mail = Mail.objects.filter(pk=mail_about(notice).pk)
    mail.update(state="sent", sent_at=f.moment("2026-11-21 09:00"))
    assert "only 3 days" in text(manager.get(url("approve", notice)))
    mail.update(sent_at=f.moment("2026-11-17 09:00"))
    assert "went out late" not in text(manager.get(url("approve", notice)))


def test_a_clerk_resumes_only_for_payment(clerk):
    suspension = suspended()
    refused = operate(clerk, url("resume", suspension), {"despite_arrears": "懇願"})
    assert "Only a manager may resume" in text(refused)
    pay(suspension.contract, 10_000, TODAY)
    assert suspension.contract.code in text(clerk.get(list_url(Measure, state="to_resume")))
    operate(clerk, url("resume", suspension))
    assert fresh(suspension).resumed_on == TODAY


def test_requests_are_marked_as_sent(clerk):
    request = suspended().grid_requests.get()
    assert "Marked as sent: 1." in text(
        operate(clerk, f"{url('mark_sent')}?_selected={request.pk}")
    )
    assert fresh(request).sent_on == TODAY


def test_a_request_is_marked_as_sent_from_its_own_page(clerk):
    suspended()
    request = GridRequest.objects.get()
    address = url("mark_one_sent", request)
    assert address in clerk.get(record_url(request)).content.decode()
    operate(clerk, address)
    assert fresh(request).sent_on == TODAY
    assert address not in clerk.get(record_url(request)).content.decode()


def test_the_list_for_the_grid_operator_downloads(clerk):
    contract = suspended().contract
    page = html.fromstring(clerk.get(list_url(GridRequest)).content.decode())
    (link,) = page.xpath("//a[contains(@href, 'grid_requests')]/@href")
    rows = b"".join(clerk.get(link.replace("xlsx", "csv")).streaming_content).decode()
    assert contract.supply_point.number in rows


def test_a_clerk_withdraws_pauses_and_lifts(clerk):
    notice = notified()
    operate(clerk, url("withdraw", notice), {"reason": "<b>誤送付</b>"})
    assert "<b>誤送付</b>" in text(clerk.get(record_url(notice)))
    operate(clerk, url("pause_chasing", notice.customer), {"reason": "medical"})
    assert "Medical equipment" in text(clerk.get(record_url(notice.customer)))
    operate(clerk, url("lift_pause", Pause.objects.get()))
    assert Pause.objects.get().lifted_on == TODAY


def test_a_preview_shows_the_effect_and_leaves_nothing_behind(manager):
    contract = f.contract(f.HV)
    bill = invoice(contract, 5000, "2026-11")
    asked = preview(manager, url("record_insolvency", contract.customer), {"day": TODAY})
    assert "Due dates brought forward: 1." in text(asked)
    assert (debt(bill).due, Document.objects.count()) == (bill.due, 0)
    confirm(manager, asked)
    assert debt(bill).due == TODAY
    operate(manager, url("resolve_insolvency", contract.customer), {"day": "2026-11-25"})
    assert contract.events.get().end == f.moment("2026-11-25")


def test_a_manager_hands_over_and_recalls(manager):
    customer = debtor().customer
    agency = Agency.objects.create(name="みほん債権回収", address="見本市", phone="0")
    operate(manager, url("hand_over", customer), {"agency": agency.pk})
    operate(manager, url("recall", customer.handovers.get()), {"reason": "委託終了"})
    assert customer.handovers.get().outcome == "recalled"


def test_a_manager_acts_on_the_terms_other_causes(manager):
    contract = f.contract(f.HV)
    cause = {"clause": "第27条(3)", "day": TODAY}
    assert "after a warning" in text(operate(manager, url("record_measure", contract), cause))
    operate(manager, url("record_measure", contract), cause | {"warned_on": "2026-11-10"})
    operate(manager, url("give_notice", contract), {"clause": "第40条(1)"})
    assert contract.measures.get().warned_on == f.day("2026-11-10")
    assert contract.notices.get().earliest == f.day("2026-11-29")


def test_a_manager_holds_another_contracts_default_against_one(manager):
    second = f.contract(customer=notified().customer)
    assert second.code in text(manager.get(url("cross_default")))
    operate(manager, url("notice_for_other_contract", second))
    assert second.notices.get().ground == "other_contract"


def test_every_list_and_record_opens_in_a_fixed_number_of_queries(manager):
    agency = Agency.objects.create(name="みほん債権回収", address="見本市", phone="0")
    models = (Notice, Measure, GridRequest, Pause, Handover)

    def queries_with_one_more():
        contract = debtor(f.HV)
        run("2026-11-01", "2026-11-17")
        measures.approve(contract.notices.standing().get(), TODAY)
        agencies.hand_over(contract.customer, agency, TODAY)
        pauses.pause(contract.customer, "dispute", TODAY)
        with CaptureQueriesContext(connection) as queries:
            for model in models:
                assert contract.customer.code in text(manager.get(list_url(model)))
        return len(queries)

    assert queries_with_one_more() == queries_with_one_more()
    for record in (Notice.objects.first(), *(model.objects.last() for model in models)):
        assert manager.get(record_url(record)).status_code == 200
