"""What the kit promises of every operation, shown on real ones."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client

from billing.close.admin.charges import InvoiceCharge, InvoiceCharges
from billing.models import Charge, Invoice
from billing.staff.admin.notes import AddNote
from billing.staff.models import Note
from common.errors import Refused
from common.models import UsedToken
from common.staff import Page, list_url, record_url, register, uploads
from contracts.admin.terms import UploadTerms
from contracts.models import Issuer, TermsVersion
from tests import factories as f
from tests.staff import confirm, hidden_fields, links, operate, text, tick


def charge(contract, amount=1100):
    return Charge.objects.create(
        key=f"test/{contract.pk}/{amount}",
        contract=contract,
        code="other_charge",
        label="工事費",
        amount=amount,
        taxed=True,
        working="実費",
        clause="第1条",
        raised_on=f.day("2026-10-01"),
    )


def test_it_shows_the_effect_and_does_nothing_until_confirmed(clerk):
    asked = clerk.get(InvoiceCharge.url(charge(f.contract()).pk))
    assert "¥1,100" in text(asked)
    assert "This cannot be undone." in text(asked)
    assert not Invoice.objects.exists()

    confirm(clerk, asked)
    assert Invoice.objects.get().total == 1100


def test_a_second_click_does_nothing(clerk):
    action, fields = hidden_fields(clerk.get(AddNote.url(f.customer().pk)))
    clerk.post(action, fields | {"text": "折り返し希望"})
    again = clerk.post(action, fields | {"text": "折り返し希望"}, follow=True)
    assert Note.objects.count() == 1
    assert "already been done" in text(again)


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite runs one writer at a time")
@pytest.mark.django_db(transaction=True, serialized_rollback=False)
def test_clicks_at_the_same_moment_do_it_once(admin_client):
    action, fields = hidden_fields(admin_client.get(AddNote.url(f.customer().pk)))

    def click(_):
        browser = Client()
        browser.cookies.update(admin_client.cookies)
        with closing(connection):
            return browser.post(action, fields | {"text": "一度だけ"}).status_code

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(click, range(4))) == [302] * 4
    assert Note.objects.count() == 1


def test_a_refusal_is_shown_and_undoes_everything(clerk, monkeypatch):
    perform = AddNote.perform

    def half_done(self):
        perform(self)
        raise Refused("Not today.")

    monkeypatch.setattr(AddNote, "perform", half_done)
    response = operate(clerk, AddNote.url(f.customer().pk), {"text": "消えないこと"})
    assert "Not today." in text(response)
    assert "消えないこと" in text(response)
    assert not Note.objects.exists()
    assert not UsedToken.objects.exists()


def test_what_changed_since_the_preview_is_asked_again(clerk):
    waiting = charge(f.contract())
    asked = clerk.get(InvoiceCharge.url(waiting.pk))
    Charge.objects.update(waived_on=f.day("2026-10-13"))
    assert "cannot be done in the present state" in text(confirm(clerk, asked))
    assert not Invoice.objects.exists()


def test_an_operation_without_a_form_shows_its_refusal(clerk):
    asked = clerk.get(InvoiceCharge.url(charge(f.contract()).pk))
    Issuer.objects.all().delete()
    assert "registration number have not been entered" in text(confirm(clerk, asked))


def test_a_button_shows_only_when_permitted_and_applicable(clerk, viewer):
    waiting = charge(f.contract())
    assert "Invoice now" not in links(viewer.get(record_url(waiting)))
    assert viewer.get(InvoiceCharge.url(waiting.pk)).status_code == 403

    operate(clerk, links(clerk.get(record_url(waiting)))["Invoice now"])
    assert "Invoice now" not in links(clerk.get(record_url(waiting)))


def test_all_rows_means_those_that_were_shown(clerk):
    contract = f.contract()
    first, _second = charge(contract, 100), charge(contract, 200)
    everything = {"action": InvoiceCharges.route_name(), "select_across": 1, "index": 0}
    asked = clerk.post(list_url(Charge), everything | {"_selected_action": first.pk})
    charge(contract, 400)
    confirm(clerk, asked)
    assert Invoice.objects.get().total == 300


def test_a_viewer_cannot_act_on_ticked_rows(viewer):
    response = tick(viewer, list_url(Charge), InvoiceCharges, [charge(f.contract())])
    assert not response.context.get("confirming")


def test_a_file_lasts_from_preview_to_confirmation_and_no_longer(manager):
    source = TermsVersion.objects.get(code=f.HV).source.replace('"hv-2018"', '"own"')
    operate(manager, UploadTerms.url(), {"file": SimpleUploadedFile("a.toml", source.encode())})
    assert TermsVersion.objects.get(code="own").source == source
    assert default_storage.listdir(uploads.FOLDER) == ([], [])


@pytest.mark.parametrize(("wanted", "kept"), [("/staff/", True), ("https://example.com/", False)])
def test_it_returns_only_within_the_site(clerk, wanted, kept):
    customer = f.customer()
    action, fields = hidden_fields(clerk.get(AddNote.url(customer.pk, next=wanted)))
    response = clerk.post(action, fields | {"text": "x"})
    assert response.url == (wanted if kept else record_url(customer))


def test_a_page_must_declare_its_permission():
    with pytest.raises(TypeError, match="declares no permission"):
        register(type("Careless", (Page,), {}))
