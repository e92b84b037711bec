import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.close.admin.quotations import ContractQuotation, ProspectQuotation
from billing.close.admin.what_if import TryPlan, TryPriceFile, TryPrices
from billing.models import Invoice
from contracts.models import Price, SupplyPoint
from metering.models import MonthlyFigure
from tests import factories as f
from tests.staff import operate, text

MONTHS = {"first_month": "2026-10", "last_month": "2026-10"}


@pytest.fixture
def contracts():
    """They use 360 and 720 kWh."""
    made = [f.contract(), f.contract()]
    for contract, wh in zip(made, (250, 500), strict=True):
        f.make_ready(contract, "2026-10", wh)
    return made


@pytest.fixture
def dearer():
    return f.plan(f.LV, "dearer", {"base": "36.96", "energy": "32.45"})


def test_proposed_prices_show_who_pays_most_more(contracts, clerk):
    prices = {"base": "36.96", "tier_1": "32.45"}
    page = text(operate(clerk, TryPrices.url(contracts[0].plan_id), MONTHS | prices))
    assert "Difference +¥1,080" in page
    assert page.index(contracts[1].code) < page.index(contracts[0].code)
    assert Price.objects.count() == 2
    assert not Invoice.objects.exists()


def test_everyone_on_another_plan(contracts, dearer, clerk):
    assert "Difference +¥1,080" in text(operate(clerk, TryPlan.url(dearer.pk), MONTHS))


def test_a_plan_priced_by_the_kw_is_not_tried_on_amperes(contracts, dearer, clerk):
    f.contract(plan=dearer, unit="kW", size=5)
    asked = clerk.post(TryPlan.url(dearer.pk), MONTHS)
    assert "Contracts to compare 1" in text(asked)
    quotation = clerk.get(ContractQuotation.url(**MONTHS, contract=contracts[0].pk, plan=dearer.pk))
    assert "may not fit" in text(quotation)


def test_a_file_of_prices(contracts, clerk):
    rows = [f"{f.LV},{f.LV},2027-04-01,{item}" for item in ("base,36.96", "energy,30.45")]
    content = "\n".join(["plan,terms,valid_from,item,price", *rows]).encode()
    data = MONTHS | {"file": SimpleUploadedFile("prices.csv", content)}
    assert "Difference -¥1,080" in text(operate(clerk, TryPriceFile.url(), data))


def test_a_contracts_quotation_leaves_out_the_months_it_cannot_rate(contracts, dearer, viewer):
    query = MONTHS | {"first_month": "2026-09", "contract": contracts[0].pk, "plan": dearer.pk}
    page = text(viewer.get(ContractQuotation.url(**query)))
    assert "Months rated 1" in page
    assert "Difference +¥360" in page
    assert "30-minute readings are missing" in page


def test_a_prospect_is_quoted_what_a_contract_would_be_billed(contracts, viewer):
    point = SupplyPoint.objects.create(number="02" + "9" * 20)
    MonthlyFigure.objects.create(supply_point=point, month=f.day("2026-10"), kwh=360)
    query = MONTHS | {"supply_point": point.pk, "plan": contracts[0].plan_id, "reading_day": 10}
    page = text(viewer.get(ProspectQuotation.url(**query, unit="A", size=30)))
    assert f"Under this plan ¥{f.bill(contracts[0]).total:,}" in page
    assert "must be one of" in text(viewer.get(ProspectQuotation.url(**query, unit="A", size=33)))


def test_a_quotation_opens_without_complaining(viewer):
    assert "required" not in text(viewer.get(ContractQuotation.url()))
    assert "required" in text(viewer.get(ContractQuotation.url(filtered=1)))
