from decimal import Decimal
from hashlib import sha256
from io import BytesIO

import pytest
from django.core.files.storage import FileSystemStorage
from django.db import IntegrityError, transaction
from pypdf import PdfReader

from billing.documents import files, storage
from billing.documents.errors import DocumentError
from billing.documents.files import document_pdf
from billing.documents.models import Document, PostItem
from billing.documents.operations import Letter, create_documents
from billing.documents.templatetags import documents as filters
from tests import factories as f
from tests.billing.documents.helpers import TODAY, letter, pages

pytestmark = pytest.mark.django_db


def stored_files(settings):
    return list(settings.MEDIA_ROOT.rglob("*.pdf"))


def test_a_key_makes_one_document_and_one_paper_copy():
    first = letter(key="k", context={"due": TODAY, "price": Decimal("1.50")}, by_post=True)
    again = letter(first.customer, key="k", context={"due": None}, by_post=True)

    assert again == first
    assert (again.context["due"], again.context["price"]) == ("2026-10-13", "1.50")
    assert (again.sha256, PostItem.objects.count()) == ("", 1)


def test_many_letters_take_a_few_queries_and_keep_their_order(django_assert_max_num_queries):
    known = letter(key="k7")
    common = {"kind": "notice", "title": "t", "template": "t", "customer": known.customer}
    letters = [Letter(key=f"k{n}", by_post=True, **common) for n in range(30)]

    with django_assert_max_num_queries(6):
        documents = create_documents(letters, TODAY)

    assert [d.key for d in documents] == [f"k{n}" for n in range(30)]
    assert documents[7] == known


def test_the_portal_is_shown_neither_internal_nor_confidential_letters_nor_invoices():
    shown = letter()
    letter(internal=True)
    letter(confidential=True)
    files.invoice_document(f.bill(f.contract()))

    assert list(Document.objects.for_portal()) == [shown]


def test_a_letter_keeps_the_name_it_was_created_with():
    customer = f.customer(name="髙橋 <b>山﨑</b>")
    document = letter(customer)
    customer.name = "別人"
    customer.save()

    assert "髙橋<b>山﨑</b>様" in pages(document_pdf(document))[0]


@pytest.mark.parametrize("length", [8, 30, 66, 200])
def test_the_recipient_lies_in_the_envelope_window(length):
    customer = f.customer(name="名" * length, address="所" * length, postal_code="950-0000")
    places = []

    def note(text, matrix, text_matrix, *_):
        if "名" in text or "所所" in text:
            x, y = (matrix[n * 3] * text_matrix[4 + n] + matrix[4 + n] for n in (0, 1))
            places.append((x * 25.4 / 72, 297 - y * 25.4 / 72))

    PdfReader(BytesIO(document_pdf(letter(customer)))).pages[0].extract_text(visitor_text=note)

    assert places
    assert all(22 < x < 26 and 15 < y < 54 for x, y in places), places


def test_a_second_download_gives_the_stored_bytes(monkeypatch):
    document = letter()
    stale = Document.objects.get()
    first = document_pdf(document)
    monkeypatch.setattr(files, "render", lambda document: b"different")

    assert document_pdf(stale) == first
    assert stale.sha256 == sha256(first).hexdigest()


def test_of_two_renderings_at_once_the_first_stands(monkeypatch, settings):
    document = letter()

    def overtaken(document):
        monkeypatch.setattr(files, "render", lambda document: b"the rival's")
        files.store_pdf(Document.objects.get())
        return b"ours"

    monkeypatch.setattr(files, "render", overtaken)

    assert document_pdf(document) == b"the rival's"
    assert len(stored_files(settings)) == 1


def test_storage_that_fails_midway_leaves_nothing_behind(monkeypatch, settings):
    document, save = letter(), FileSystemStorage._save

    def fills_up(self, name, content):
        content.truncate(10)
        save(self, name, content)
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(FileSystemStorage, "_save", fills_up)
        with pytest.raises(DocumentError, match="No space left"):
            document_pdf(document)

    assert stored_files(settings) == []
    assert "お知らせ" in pages(document_pdf(document))[0]


def test_storage_need_not_be_a_file_system(settings):
    in_memory = {"BACKEND": "django.core.files.storage.InMemoryStorage"}
    settings.STORAGES = settings.STORAGES | {"default": in_memory}

    assert document_pdf(letter()).startswith(b"%PDF")
    assert stored_files(settings) == []


def test_an_altered_or_missing_file_is_refused_and_found_by_verification(monkeypatch, settings):
    monkeypatch.setattr(files, "render", lambda document: b"%PDF")
    altered, missing, sound = letter(), letter(), letter()
    for document in altered, missing, sound:
        document_pdf(document)
    assert list(storage.verify_stored_pdfs()) == []

    (settings.MEDIA_ROOT / altered.file).write_bytes(b"%PDF!")
    (settings.MEDIA_ROOT / missing.file).unlink()

    with pytest.raises(DocumentError, match="does not match"):
        document_pdf(altered)
    first, second = storage.verify_stored_pdfs()
    assert altered.number in first
    assert missing.number in second


@pytest.mark.parametrize("change", [{"sha256": "0"}, {"file": ""}, {"context": {}}])
def test_the_database_keeps_a_document_as_it_is(monkeypatch, change):
    monkeypatch.setattr(files, "render", lambda document: b"%PDF")
    document_pdf(letter())

    with pytest.raises(IntegrityError), transaction.atomic():
        Document.objects.update(**change)


def test_filters_take_values_or_their_json():
    assert [filters.yen(-1234567), filters.yen("1234.50")] == ["−1,234,567円", "1,234.5円"]
    assert filters.jdate_weekday("2026-10-27") == "2026年10月27日（火）"
    assert filters.jmonth("2026-01") == filters.jmonth(f.day("2026-01")) == "2026年1月"
    assert filters.signed("-1.37円 × 2 kWh（2026-10）") == "−1.37円 × 2 kWh（2026-10）"
