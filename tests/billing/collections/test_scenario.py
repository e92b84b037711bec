"""A factory's October bill, from a failed debit to a receipt."""

from io import BytesIO

import pytest
from pypdf import PdfReader

from billing.collections import measures, queries
from billing.collections.models import GridRequest
from billing.documents.files import document_pdf
from billing.receivables.receipts import download_receipt
from billing.receivables.verification import faults
from billing.routine import run_daily
from common.errors import Refused
from tests import factories as f
from tests.billing.bank import helpers as bank
from tests.formats.zengin.samples import Line

pytestmark = pytest.mark.django_db

NO_FUNDS = "1"


def printed(document):
    pages = PdfReader(BytesIO(document_pdf(document))).pages
    return "".join("".join(page.extract_text().split()) for page in pages)


def amount_of(invoice, code):
    return sum(int(line["amount"].split(".")[0]) for line in invoice.lines if line["code"] == code)


def test_from_a_failed_debit_through_suspension_to_a_receipt():
    factory = f.customer(name="見本工業", kana="ミホンコウギョウ", kind="company")
    contract = f.contract(f.HV, customer=factory, reading_day=3, payment="debit")
    bank.mandate(factory)

    # October is closed, and the bank is asked to collect it on the due date.
    october = f.bill(contract, "2026-10", on="2026-10-05")
    assert (october.total, october.due) == (3_990_240, f.day("2026-10-27"))
    request = bank.request("2026-10-27")

    # The bank's answer is slow. Nobody is chased for what may have been paid.
    run_daily(f.day("2026-11-01"))
    assert not contract.notices.exists()

    # The account was short. That night a reminder goes out.
    bank.answer(request, {factory.pk: NO_FUNDS})
    run_daily(f.day("2026-11-02"))
    assert "3,990,240円" in printed(contract.notices.get().document)

    # Three weeks after the due date comes the notice, with the five days of article 27.
    f.bill(contract, "2026-11", on="2026-11-05")
    run_daily(f.day("2026-11-17"))
    notice = contract.notices.standing().get()
    assert "供給停止予定日2026年11月22日" in printed(notice.document)
    with pytest.raises(Refused):
        measures.approve(notice, f.day("2026-11-21"))

    # A manager approves, and a clerk asks the grid operator.
    tuesday = f.day("2026-11-24")
    suspension = measures.approve(queries.to_approve(tuesday).get(), tuesday, seen=october.total)
    measures.mark_sent(list(GridRequest.objects.to_send()), tuesday)
    with pytest.raises(Refused):
        download_receipt(october, tuesday)

    # Two days in the dark, and the money arrives by transfer. Supply comes back.
    thursday = f.day("2026-11-26")
    bank.receive(Line(f"{october.number} ﾐﾎﾝｺｳｷﾞﾖｳ", october.total, str(thursday)))
    run_daily(thursday)
    assert GridRequest.objects.to_send().values_list("kind", "day").get() == ("resume", thursday)
    assert "2026年11月26日" in printed(factory.documents.get(key=f"resumption/{suspension.pk}"))

    # The factory has its receipt.
    assert "3,990,240" in printed(download_receipt(october, thursday))

    # December charges those two days at half, and 30 days' interest on the bill less its tax.
    december = f.bill(contract, "2026-12", on="2026-12-04")
    assert amount_of(december, "base") == 1716 * 600 * 28 // 30 + 1716 * 600 // 2 * 2 // 30
    assert amount_of(december, "late_interest") == (3_990_240 - 362_749) * 30 // 3650

    assert [step.text for step in reversed(queries.timeline(factory))] == [
        "Reminder",
        "Suspension notice",
        "Suspension",
        "Resumed supply",
    ]
    assert not faults()
