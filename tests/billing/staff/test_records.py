from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from common.models import AuditEntry
from common.staff import add_url, list_url, record_url
from contracts import pricelist
from contracts.admin.follow_ups import FinishFollowUps
from contracts.admin.plans import DeletePrices, EnterPrices
from contracts.admin.price_lists import item_name
from contracts.admin.terms import DeleteTerms, TermsFile, UploadTerms
from contracts.catalog import TermsCatalog
from contracts.models import Contract, FollowUp, Issuer, Price, TermsVersion
from formats import slots
from metering.admin.readings import Readings
from metering.models import PreliminaryDay
from tests import factories as f
from tests.staff import confirm, links, operate, text, tick

TIERS = {"base": "36.96", "tier_1": "29.62", "limit_1": 120, "tier_2": "36.37"}


def test_the_issuer_is_entered_once_and_then_edited(manager):
    data = {"registration_number": "T9000000000000", "address": "a", "phone": "1"}
    for name in ("一", "二"):
        manager.post(record_url(Issuer, 1), data | {"name": name, "colour": "#000000"})
    assert Issuer.objects.get().name == "二"


def test_a_contract_is_checked_against_its_terms(clerk):
    old = f.contract(end="2025-04-09")
    data = {"code": "NEW", "customer": old.customer_id, "supply_point": old.supply_point_id}
    data |= {"plan": old.plan_id, "unit": "A", "reading_day": 10, "start": "2026-01-10"}
    data |= {"payment": "debit", "due_day": 27}
    assert "must be one of" in text(clerk.post(add_url(Contract), data | {"size": 33}))
    response = clerk.post(add_url(Contract), data | {"size": 40})
    assert response.url == record_url(Contract.objects.get(code="NEW"))


def test_a_clerk_changes_how_a_contract_pays_but_not_its_past(clerk):
    contract = f.contract()
    data = {"code": contract.code, "reading_day": 10, "payment": "card", "due_day": 27, "size": 60}
    clerk.post(record_url(contract), data)
    contract.refresh_from_db()
    assert (contract.payment, contract.size) == ("card", 30)


def test_a_fault_in_a_field_that_a_clerk_cannot_edit_is_still_explained(clerk):
    contract = f.contract(f.HV, demand="measured")
    data = {"code": contract.code, "reading_day": 10, "payment": "card", "due_day": 27}
    page = clerk.post(record_url(contract), data | {"extra_high_voltage": "on"})
    assert "Extra-high voltage is always negotiated." in text(page)


def test_a_contract_is_picked_by_its_customers_name(clerk):
    contract = f.contract(customer=f.customer(name="山田"))
    field = {"app_label": "contracts", "model_name": "event", "field_name": "contract"}
    found = clerk.get(reverse("admin:autocomplete"), field | {"term": "山田"}).json()["results"]
    assert found == [{"id": str(contract.pk), "text": f"{contract.code} 山田"}]


def test_a_contract_shows_the_size_and_plan_in_force_today(viewer):
    contract = f.contract()
    f.event(contract, "resize", "2026-05-10", value=40)
    f.event(contract, "resize", "2026-11-10", value=60)
    f.event(contract, "plan_change", "2026-06-10", plan=f.plan(f.LV, "later"))
    assert "Plan later Contract size 40 A" in text(viewer.get(record_url(contract)))
    assert "later 40 A" in text(viewer.get(list_url(Contract)))


def test_a_price_list_is_entered_whole_and_shown_by_name(clerk):
    plan = f.plan()
    page = operate(clerk, EnterPrices.url(plan.pk), TIERS | {"valid_from": "2027-04-01"})
    assert "Energy charge (yen/kWh) up to 120 kWh 29.62" in text(page)
    assert plan.prices.count() == 5

    form = clerk.get(links(page)["2027/04/01"]).context["form"]
    assert [form[name].value() for name in ("limit_1", "tier_2")] == [120, Decimal("36.37")]

    operate(clerk, DeletePrices.url(plan.pk), {"valid_from": "2027-04-01"})
    assert plan.prices.count() == 2


def test_replacing_a_list_records_only_the_price_that_changed(clerk):
    plan = f.plan()
    data = {"valid_from": "2020-01-01", "base": "36.96", "tier_1": "32"}
    operate(clerk, EnterPrices.url(plan.pk), data)
    entry = AuditEntry.objects.get(actor="clerk", model="contracts.price")
    assert entry.changes == {"price": ["31.45", "32"]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"limit_2": 300}, "must have no kWh limit"),
        ({"energy.summer": "20"}, "exactly one way"),
        ({"limit_3": 500}, "needs its price"),
    ],
)
def test_an_inconsistent_price_list_is_refused(clerk, change, message):
    data = TIERS | {"valid_from": "2027-04-01"} | change
    assert message in text(operate(clerk, EnterPrices.url(f.plan().pk), data))
    assert Price.objects.count() == 2


@pytest.mark.parametrize("code", [f.LV, f.HV, f.CHUBU])
def test_every_item_has_a_name_of_its_own(code):
    terms = TermsCatalog().on(code, f.day("2026-10"))
    items = pricelist.items_under(terms)
    names = {item_name(item, terms) for item in items}
    assert len(names) == len(items)
    assert not any("_" in name or name[0].islower() for name in names)


def test_shipped_terms_are_summarised_and_downloaded_but_not_changed(manager):
    version = TermsVersion.objects.get(code=f.HV)
    page = manager.get(record_url(version))
    assert "Excess demand 1.5 times the base price. 第23条" in text(page)
    assert list(links(page)).count("Delete this version") == 0
    assert manager.post(record_url(version), {"source": ""}).status_code == 403
    assert manager.get(TermsFile.url(version.pk)).content.decode() == version.source


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"id = ", "TOML"), (b'id = "x"', "name: This setting is required"), (b"\x82\xa0", "UTF-8")],
)
def test_a_faulty_terms_file_says_why(manager, content, message):
    page = operate(manager, UploadTerms.url(), {"file": SimpleUploadedFile("t.toml", content)})
    assert message in " ".join(page.context["form"].non_field_errors())


def test_terms_that_a_plan_needs_are_not_deleted(manager):
    own = TermsVersion(source=TermsVersion.objects.get(code=f.LV).source.replace(f.LV, "own"))
    own.clean()
    own.save()
    plan = f.plan("own", prices={"energy": "30"})
    assert "their only version" in text(operate(manager, DeleteTerms.url(own.pk)))
    plan.delete()
    operate(manager, DeleteTerms.url(own.pk))
    assert not TermsVersion.objects.filter(code="own").exists()


def test_follow_ups_are_marked_as_seen_to(clerk):
    first, second = (FollowUp.objects.create(key=key, message="Call.") for key in "ab")
    confirm(clerk, tick(clerk, list_url(FollowUp), FinishFollowUps, [first]))
    assert list(clerk.get(list_url(FollowUp, state="open")).context["cl"].result_list) == [second]


def test_a_days_readings_show_their_versions_gaps_and_preliminary_values(viewer):
    contract = f.contract()
    point, gap = contract.supply_point_id, [slots.MISSING] * 2
    f.readings(contract, "2026-10-05", "2026-10-05", [250] * 46 + gap)
    f.readings(contract, "2026-10-05", "2026-10-05", [300] + [250] * 45 + gap)
    early = slots.pack([900] * 47 + [slots.MISSING])
    PreliminaryDay.objects.create(supply_point_id=point, day=f.day("2026-10-05"), wh=early)

    page = text(viewer.get(Readings.url(point)))
    assert "0:00 Revised 0.25 0.3" in page
    assert "22:30: 0.25 kWh 23:00: 0.9 kWh, Preliminary values 23:30: Missing data" in page
    assert "10/4: Missing data" in page
