"""What holds for every page: it opens, in few queries, and people's text stays text."""

import re

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.close import operations, runs
from billing.close.admin.guide import Guide
from billing.close.admin.what_if import WhatIf
from billing.close.simulation import Scenario
from billing.staff.admin.customer import Timeline
from billing.staff.admin.search import Search
from billing.staff.models import Job, Note
from common.staff import list_url, record_url
from contracts.models import Customer, FollowUp, FuelPrices, SpotPrices, SupplyPoint
from formats import slots
from metering.admin.readings import Readings
from metering.models import PointReadingDate, ReadingDate
from tests import factories as f
from tests.billing.staff.test_operations import charge
from tests.staff import text

HOSTILE = '<i x="">見本'
OCTOBER = f.day("2026-10")
OWN = ("contracts.", "metering.", "billing.admin.", "billing.close.", "billing.staff.")
MODELS = [m for m, page in admin.site._registry.items() if type(page).__module__.startswith(OWN)]
MOST_QUERIES = {"list": 16, "record": 60, "other": 60}


def grow(customer, month):
    """More of everything, for the same customer."""
    for terms in (f.LV, f.HV):
        contract = f.contract(terms, customer=customer)
        f.event(contract, "resize", "2025-05-10", value=40 if terms == f.LV else 700, note=HOSTILE)
        f.bill(contract, month)
        f.readings(contract, "2026-06-01", "2026-09-09", 300)
        charge(contract)
        FollowUp.objects.create(key=contract.code, contract=contract, message=HOSTILE)
        PointReadingDate.objects.create(
            supply_point=contract.supply_point, month=OCTOBER, date=OCTOBER.replace(day=10)
        )
        Note.objects.create(customer=customer, text=HOSTILE, pinned=True)
        f.customer(name=HOSTILE)
    f.close("2026-10", "2026-10-13", dry_run=True)
    f.close("2026-10", "2026-10-13")
    f.rebill("2026-10-13", dry_run=True)


@pytest.fixture
def book():
    customer = f.customer(name=HOSTILE, address=HOSTILE)
    plan = f.plan()
    plan.name = HOSTILE
    plan.save()
    grow(customer, "2026-08")
    FuelPrices.objects.create(first_month=f.day("2020-01"), crude=1, lng=2, coal=3)
    SpotPrices.objects.create(area="02", day=OCTOBER, sen=slots.pack([1050] * 47 + [-1]))
    ReadingDate.objects.create(area="01", reading_day=1, month=OCTOBER, date=OCTOBER)
    Job.objects.create(kind="verify", on=OCTOBER)
    runs.complete(operations.start_simulation(Scenario(OCTOBER, OCTOBER, f.LV), OCTOBER))
    return customer


def pages(customer):
    for model in MODELS:
        yield "list", list_url(model)
        first = model.objects.order_by("pk").first()
        yield "record", record_url(model, first.pk if first else 1)
    point = SupplyPoint.objects.earliest("pk")
    others = ["/staff/", Guide.url(), WhatIf.url(), Timeline.url(customer.pk), Search.url(q="見本")]
    yield from (("other", url) for url in [*others, Readings.url(point.pk)])


def test_no_page_asks_more_of_the_database_as_the_book_grows(book, manager):
    def count(url):
        with CaptureQueriesContext(connection) as queries:
            assert manager.get(url, follow=True).status_code == 200
        return len(queries)

    before = {(kind, url): count(url) for kind, url in pages(book)}
    assert {page: n for page, n in before.items() if n > MOST_QUERIES[page[0]]} == {}

    grow(book, "2026-07")
    grown = {page: (n, count(page[1])) for page, n in before.items()}
    assert {page: pair for page, pair in grown.items() if pair[1] > pair[0]} == {}


def test_pages_in_japanese_keep_text_as_text_and_show_no_field_names(book, manager):
    manager.cookies["django_language"] = "ja"
    for _kind, url in pages(book):
        response = manager.get(url, follow=True)
        assert b"<i x=" not in response.content, url
        assert re.findall(r"\b[a-z]+_[a-z_]+\b|\{['\"]|\bNone\b", words(response)) == [], url
    assert HOSTILE in text(manager.get(list_url(Customer)))


def words(response):
    response.content = re.sub(
        rb"<(span|button|a)[^>]*material-symbols[^>]*>[^<]*</\1>|<script.*?</script>",
        b"",
        response.content,
        flags=re.DOTALL,
    )
    return text(response)


def test_no_list_offers_to_delete_in_bulk(rf, admin_user):
    request = rf.get("/")
    request.user = admin_user
    offered = [
        m for m in MODELS if "delete_selected" in admin.site._registry[m].get_actions(request)
    ]
    assert offered == []
