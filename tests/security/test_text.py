"""Hostile names outside web pages, which test_routes.py covers."""

import csv
import re
from io import BytesIO

from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from openpyxl import load_workbook
from pypdf import PdfReader

from billing.documents import files, tasks
from billing.documents.models import Document, Mail
from common.exports import all_exports


def test_the_walk_does_meet_the_hostile_name(world, client):
    client.force_login(world.users["owner"])
    assert "=1+1&lt;probe&gt;" in client.get(reverse("portal:home")).text


def test_no_export_holds_a_formula(world, tmp_path):
    texts, whose = [], ["--customer", world.bill.customer.code]
    for name in all_exports():
        for kind in ("csv", "xlsx"):
            call_command(
                "export", name, *whose, "--format", kind, output=tmp_path / f"{name}.{kind}"
            )
        with (tmp_path / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            texts += [cell for row in csv.reader(file) for cell in row]
        sheet = load_workbook(tmp_path / f"{name}.xlsx").active
        assert not [cell for row in sheet for cell in row if cell.data_type == "f"], name
    assert any("<probe>" in text for text in texts)
    # ="0005" is how a CSV keeps Excel from dropping zeros.
    assert not [text for text in texts if re.match(r'=(?!"[0-9]+"\Z)', text)]


def test_no_mail_gains_a_header(world, mailoutbox):
    for pk in Mail.objects.values_list("pk", flat=True):
        tasks.send_one_mail(mail_id=pk)
    assert len(mailoutbox) == Mail.objects.exclude(state="dropped").count() > 5
    for mail in mailoutbox:
        assert mail.message()["Bcc"] is None
        assert "probe@example.com" not in mail.recipients()


def test_each_kind_of_pdf_prints_the_name_as_typed(world):
    by_template = {document.template: document for document in Document.objects.all()}
    assert len(by_template) >= 5
    for template, document in by_template.items():
        page = PdfReader(BytesIO(files.document_pdf(document))).pages[0]
        assert "=1+1<probe>" in page.extract_text(), template


def test_a_stored_file_has_no_address_of_its_own(world):
    files.document_pdf(world.letter)
    for prefix in ("/", "/static/", "/media/", "/files/"):
        assert Client().get(prefix + world.letter.file).status_code in (302, 404)
