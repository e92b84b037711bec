import csv

import pytest

from billing.lifecycle.changing import propose_name_change
from billing.lifecycle.operations import carry_out
from formats.slots import MISSING, pack
from metering.models import PreliminaryDay
from tests import factories as f
from tests.billing.portal.customers import signed_in, url, words

pytestmark = pytest.mark.django_db

OCTOBER = f.day("2026-10")


def table(client, contract, query, month=OCTOBER):
    response = client.get(f"{url('usage_csv', contract.pk, month)}?{query}")
    return list(csv.reader(response.content.decode("utf-8-sig").splitlines()))[1:]


def days_shown(client, contract, month=OCTOBER):
    rows = table(client, contract, "year&by=day", month)
    return rows[0][0], rows[-1][0]


def test_a_gap_is_marked_and_never_zero():
    contract = f.contract(start="2026-09-10")
    f.readings(contract, "2026-09-10", "2026-09-10", [0, MISSING] + [125] * 46)
    f.readings(contract, "2026-09-12", "2026-09-12")
    client = signed_in(contract.customer)

    assert table(client, contract, "by=day") == [
        ["2026-09-10", "5.750", "1", ""],
        ["2026-09-11", "", "48", ""],
        ["2026-09-12", "12.000", "0", ""],  # and no gaps after the last day reported
    ]
    assert table(client, contract, "by=slot")[0][:4] == ["2026-09-10", "0.000", "欠測", "0.125"]
    assert table(client, contract, "by=month")[0][3:] == ["17.750", "", "速報値・欠測あり"]
    assert "17.8 kWh速報値・欠測あり" in words(client.get(url("sites"), follow=True))
    page = words(client.get(url("days", contract.pk, OCTOBER)))
    assert "9月10日（木） 一部欠測 5.8 kWh 9月11日（金） 欠測" in page
    page = words(client.get(url("half_hours", contract.pk, f.day("2026-09-10"))))
    assert "0時台0.00 kWh欠測" in page


def test_the_grids_preliminary_values_are_shown_as_such():
    contract, day = f.contract(start="2026-09-10"), f.day("2026-09-10")
    PreliminaryDay.objects.create(supply_point=contract.supply_point, day=day, wh=pack([100] * 48))
    client = signed_in(contract.customer)
    assert table(client, contract, "by=day") == [["2026-09-10", "4.800", "0", "速報値"]]
    assert "4.80 kWh 速報値" in words(client.get(url("half_hours", contract.pk, day)))


def test_a_billed_month_shows_what_was_billed():
    contract = f.contract(start="2026-09-10")
    f.monthly(contract, OCTOBER, kwh=355)
    bill = f.bill(contract)
    rows = table(signed_in(contract.customer), contract, "by=month")
    assert rows == [["2026年10月", "2026-09-10", "2026-10-09", "355", str(bill.total), ""]]


def test_a_new_contract_says_that_nothing_has_come_yet():
    contract = f.contract()
    client = signed_in(contract.customer)
    assert "まだ届いていません" in words(client.get(url("months", contract.pk)))
    for address in ("2026-10/", "2026-13/", "2026-02-30/", "2999-12-31/", "until/2000-01/"):
        assert client.get(url("months", contract.pk) + address).status_code == 404


def test_tenants_of_one_supply_point_see_only_their_own_days():
    earlier = f.contract(start="2026-08-01", end="2026-09-19", end_reason="customer")
    later = f.contract(start="2026-09-25", supply_point=earlier.supply_point)
    f.readings(earlier, "2026-07-01", "2026-10-09")
    first, second = signed_in(earlier.customer), signed_in(later.customer)
    assert days_shown(first, earlier) == ("2026-08-01", "2026-09-19")
    assert days_shown(second, later) == ("2026-09-25", "2026-10-09")
    assert first.get(url("half_hours", earlier.pk, f.day("2026-09-20"))).status_code == 404
    assert second.get(url("half_hours", later.pk, f.day("2026-09-24"))).status_code == 404
    assert second.get(url("months", earlier.pk)).status_code == 404


def test_a_change_of_name_divides_the_days_and_the_bills():
    contract = f.contract(start="2026-08-10")
    predecessor, successor = contract.customer, f.customer()
    september = f.bill(contract, "2026-09")
    carry_out(propose_name_change(contract, successor, "sold", on=f.day("2026-09-20")))
    contract.refresh_from_db()
    october = f.bill(contract)
    first, second = signed_in(predecessor), signed_in(successor)

    assert days_shown(first, contract) == ("2026-08-10", "2026-09-19")
    assert days_shown(second, contract) == ("2026-09-20", "2026-10-09")
    assert table(first, contract, "by=month")[0][3:5] == ["120.000", ""]
    assert first.get(url("invoice", october.number)).status_code == 404
    assert second.get(url("invoice", september.number)).status_code == 404
    assert second.get(url("invoice", october.number)).context["comparisons"] == []


def test_a_customer_replaced_by_editing_does_not_see_the_days_billed_to_another():
    contract = f.contract(start="2026-08-10")
    f.bill(contract, "2026-09")
    contract.customer = f.customer()
    contract.save()
    f.bill(contract)
    assert days_shown(signed_in(contract.customer), contract) == ("2026-09-10", "2026-10-09")
