import io
import os
from datetime import timedelta
from uuid import uuid4

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from billing.access.operations import create_staff
from billing.imports import loading, tasks, work
from billing.imports.admin.history import files_to_see_to
from billing.imports.inbox import load_inbox
from billing.imports.models import Import
from common.importing import all_importers
from common.staff import record_url
from contracts.models import Contract, FuelPrices
from metering.models import DayReading
from tests import factories as make
from tests.files import saved, table
from tests.staff import operate, text

FUEL = "first_month,crude,lng,coal\n2026-05,68811,82647,18082\n"


@pytest.fixture
def clerk(client, db, monkeypatch):
    monkeypatch.setattr("common.waking.transaction.on_commit", lambda send: send())
    client.force_login(create_staff("aoki", "clerk"))
    return client


def upload(client, *contents):
    files = [
        SimpleUploadedFile(f"表{n}.csv", c.encode() if isinstance(c, str) else c)
        for n, c in enumerate(contents)
    ]
    return text(operate(client, reverse("admin:imports_upload"), {"uploads": files}))


def do(client, operation, data=None):
    url = reverse(f"admin:imports_{operation}", args=[Import.objects.latest("pk").pk])
    return text(operate(client, url, data))


def test_upload_preview_confirm_and_fetch_the_original(clerk):
    FuelPrices.objects.create(first_month=make.day("2026-05"), crude=1, lng=82647, coal=18082)
    preview = upload(clerk, FUEL)
    assert "What would change" in preview
    assert "crude oil (yen/kl) 1 68811" in preview
    assert FuelPrices.objects.get().crude == 1

    assert "has been loaded" in do(clerk, "confirm")
    record = Import.objects.get()
    assert (FuelPrices.objects.get().crude, record.loaded_by) == (68811, "aoki")
    original = clerk.get(reverse("admin:imports_original", args=[record.pk]))
    assert original.getvalue().decode() == FUEL
    assert "already loaded" in upload(clerk, FUEL)


def test_files_chosen_together_go_in_together(clerk):
    kinds = [all_importers()[kind] for kind in ("contracts", "plans")]
    upload(clerk, *(kind.template(japanese=True).content for kind in kinds))
    do(clerk, "confirm")
    assert Contract.objects.count() == 1


def test_faults_come_as_one_list_and_cannot_be_confirmed(clerk):
    page = upload(clerk, FUEL + "soon,<b>x</b>,1,1\n")
    assert "3 first_month soon" in page
    assert "3 crude <b>x</b> This is not a number" in page
    clerk.post(
        reverse("admin:imports_confirm", args=[Import.objects.get().pk]), {"_token": uuid4()}
    )
    assert Import.objects.get().state == "failed"
    listed = clerk.get(reverse("admin:imports_faults", args=[Import.objects.get().pk]))
    assert openpyxl.load_workbook(io.BytesIO(listed.content)).active.max_row == 3
    assert "Discarded" in do(clerk, "discard")


def test_the_web_asks_what_the_file_does_not_say(clerk):
    number = make.contract().supply_point.number
    assert "kWh or kW" in upload(clerk, table(["2026/9/10", *["0.5"] * 48]))
    assert "12 kWh" in do(clerk, "answer", {"supply_point": number, "unit": "kW"})
    do(clerk, "confirm")
    assert DayReading.objects.get().peak_wh == 250


def test_a_clerk_cannot_load_what_only_a_manager_may_change(clerk):
    assert "may not load" in upload(clerk, all_importers()["terms"].template(japanese=True).content)
    assert not Import.objects.exists()


def test_a_viewer_cannot_read_a_kind_that_needs_more(clerk, monkeypatch):
    monkeypatch.setattr(all_importers()["fuel_prices"], "download_permission", "common.operate")
    upload(clerk, FUEL + "2026-06,secret,1,1\n")
    record = Import.objects.get()
    clerk.force_login(create_staff("baba", "viewer"))
    assert "secret" not in text(clerk.get(record_url(record)))
    assert clerk.get(reverse("admin:imports_original", args=[record.pk])).status_code == 403


@pytest.mark.parametrize(("attempts", "outcome"), [(1, "loaded"), (work.MOST_ATTEMPTS, "failed")])
def test_the_sweep_takes_up_a_load_whose_worker_died(clerk, attempts, outcome):
    upload(clerk, FUEL)
    Import.objects.update(state="loading", heartbeat=timezone.now(), attempts=attempts, percent=40)
    tasks.resume_stalled_imports()
    page = clerk.get(record_url(Import.objects.get()))
    assert "40%" in text(page)
    assert b"data-refresh" in page.content

    Import.objects.update(heartbeat=timezone.now() - work.STALLED_AFTER * 2)
    tasks.resume_stalled_imports()
    assert Import.objects.get().state == outcome
    assert FuelPrices.objects.exists() == (outcome == "loaded")


def test_a_crash_fails_the_import_and_stores_nothing(clerk, monkeypatch):
    upload(clerk, FUEL)
    monkeypatch.setattr(loading, "pick_up_set_aside", lambda: 1 / 0)
    assert "broke off" in do(clerk, "confirm")
    assert not FuelPrices.objects.exists()


def test_templates_and_exports_download(clerk):
    invoice = make.bill(make.contract())
    assert "first_month, crude" in text(clerk.get(reverse("admin:imports_templates")))
    template = clerk.get(reverse("admin:imports_template_file"), {"kind": "fuel_prices"})
    assert "No faults" in upload(clerk, template.content)

    page = clerk.get(reverse("admin:imports_exports"), {"month": "2026-10"})
    assert b"export=invoices&amp;format=csv&amp;month=2026-10" in page.content
    query = {"export": "invoices", "format": "csv", "month": "2026-10"}
    assert invoice.number in clerk.get(reverse("admin:imports_download"), query).getvalue().decode()
    refused = clerk.get(reverse("admin:imports_download"), {"export": "statement"}, follow=True)
    assert "of one customer" in refused.content.decode()


def test_the_inbox_sorts_its_files_and_leaves_one_still_arriving(clerk, tmp_path):
    inbox, now = tmp_path / "inbox", timezone.now()
    for name, content in {"good": FUEL, "bad": "my,diary\n", "fresh": FUEL}.items():
        age = now - timedelta(minutes=0 if name == "fresh" else 5)
        os.utime(saved(content, name, inbox), (age.timestamp(), age.timestamp()))
    load_inbox(inbox, now)
    places = {p.name: p.relative_to(inbox).parts[0] for p in inbox.rglob("*") if p.is_file()}
    assert places == {"good": "loaded", "bad": "failed", "fresh": "fresh"}
    assert Import.objects.get(state="loaded").loaded_by == "inbox"
    assert [figure.value for figure in files_to_see_to(now.date())] == [0, 1]


@pytest.mark.django_db
def test_an_inbox_file_that_is_replaced_while_it_loads_stays_for_the_next_run(
    tmp_path, monkeypatch
):
    folder, now, conclude = tmp_path / "inbox", timezone.now(), loading.conclude
    os.utime(path := saved(FUEL, "prices.csv", folder), (0, 0))

    def replace_meanwhile(record, loaded):
        path.write_text("the next file")
        conclude(record, loaded)

    monkeypatch.setattr(loading, "conclude", replace_meanwhile)
    load_inbox(folder, now)
    assert path.read_text() == "the next file"
