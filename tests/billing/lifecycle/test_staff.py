import pytest
from django.utils import timezone
from lxml import html

from billing.access.operations import create_staff
from billing.lifecycle.admin import applications, changes, charges, endings, procedures, revisions
from billing.lifecycle.models import Announcement, Application, Procedure
from billing.models import Charge
from common.staff import list_url, record_url
from tests import factories as make
from tests.billing.lifecycle.helpers import ON, application
from tests.factories import CHUBU, HV, LV, day
from tests.staff import confirm, operate, text


@pytest.fixture(autouse=True)
def _today(monkeypatch):
    localdate = timezone.localdate
    monkeypatch.setattr(timezone, "localdate", lambda at=None: localdate(at) if at else ON)


@pytest.fixture
def clerk(client):
    client.force_login(create_staff("aoki", "clerk"))
    return client


@pytest.fixture
def manager(client):
    client.force_login(create_staff("kato", "billing manager"))
    return client


@pytest.mark.parametrize("terms", [LV, HV, CHUBU])
def test_every_procedure_on_offer_opens(manager, terms):
    contract = make.contract(terms, start="2026-04-10", end="2026-12-10", exemption_percent=80)
    page = html.fromstring(manager.get(procedures.Choose.url(contract.pk)).content.decode())
    links = page.xpath("//td/a/@href")
    assert len(links) > 12
    assert all(manager.get(link).context["editing"] for link in links)


def test_the_proposal_shows_before_anything_happens(clerk):
    contract = make.contract(HV)
    url, late = endings.Cancel.url(contract.pk), {"received_on": ON, "wished": "2026-11-10"}
    shown = clerk.post(url, late)
    assert "¥1,544,400" in text(shown)
    assert "the earliest day is 2027-01-10" in text(shown)
    assert not Procedure.objects.exists()

    done = confirm(clerk, clerk.post(url, late | {"agreement": "10/15 覚書"}))
    assert "10/15 覚書" in text(done)
    assert "ご契約終了のお知らせ" in text(done)
    assert Procedure.objects.get().by == "aoki"
    assert "Cancellation" in text(clerk.get(list_url(Procedure, q=contract.code)))


CREDIT = {"label": "お詫び", "amount": -500, "reason": "誤案内"}


def test_a_clerk_gives_no_credit(clerk):
    response = operate(clerk, charges.ChargeFreely.url(make.contract().pk), CREDIT)
    assert "needs a billing manager" in text(response)
    assert not Charge.objects.exists()


def test_a_manager_gives_a_credit_and_withdraws_it(manager):
    operate(manager, charges.ChargeFreely.url(make.contract().pk), CREDIT)
    operate(manager, procedures.Withdraw.url(Procedure.objects.get().pk), {"reason": "誤り"})
    assert Charge.objects.get().waived_on == ON


@pytest.mark.parametrize(
    ("page", "data"),
    [
        (changes.Resize, {"received_on": ON, "size": 700}),
        (changes.PostponeStart, {"start": "2024-05-01", "customer_at_fault": "on"}),
        (changes.GrantExemption, {"received_on": ON, "percent": 80}),
        (changes.AgreeUsage, {"month": "2026-10", "agreed_on": ON, "kwh": 0}),
        (endings.DeclineRenewal, {"received_on": ON}),
        (endings.CancelByRetailer, {"reason": "撤退"}),
        (endings.EndForCause, {"cause": "moved_out", "end": ON}),
        (endings.GiveUp, {"reason": "中止"}),
        (charges.PassOnCost, {"cost": "settlement", "description": "精算", "amount": 9}),
        (charges.ChargeDamage, {"description": "計器", "repair": 9, "own_invoice": "on"}),
        (charges.ChargeAncillary, {"kw": 9, "price": 9, "first": "2026-10", "last": "2026-10"}),
        (charges.ChargeMisuse, {"first": "2026-10", "last": "2026-10", "evaded": 9}),
    ],
)
def test_a_form_reaches_its_procedure(manager, page, data):
    response = operate(manager, page.url(make.contract(HV).pk), data)
    assert response.redirect_chain[-1][0] == record_url(Procedure.objects.get())


def test_an_application_is_looked_over_and_accepted(clerk):
    applied = application(size=35)
    assert "cannot be accepted" in text(clerk.get(record_url(applied)))
    Application.objects.update(size=30)
    assert "36.96円" in text(clerk.get(record_url(applied)))
    operate(clerk, applications.Accept.url(applied.pk), {"code": "K-1"})
    assert Application.objects.get().contract.code == "K-1"
    assert clerk.post(record_url(applied), {}).status_code == 403


def test_announcing_notifies_and_lets_a_customer_leave(manager, django_capture_on_commit_callbacks):
    contract = make.contract()
    data = {"plan": contract.plan_id, "successor": make.plan(code="next").pk, "summary": "終了"}
    with django_capture_on_commit_callbacks(execute=True):
        operate(manager, revisions.RetirePlan.url(), data | {"effective_on": "2026-12-01"})
    revision = Announcement.objects.get()
    operate(
        manager, endings.Leave.url(contract.pk), {"announcement": revision.pk, "received_on": ON}
    )
    contract.refresh_from_db()
    assert contract.end == day("2026-11-30")
    assert "Leaving 1" in text(manager.get(record_url(revision)))
    left = list_url(Procedure, announcement__id__exact=revision.pk, kind__exact="leaving")
    assert contract.code in text(manager.get(left))
