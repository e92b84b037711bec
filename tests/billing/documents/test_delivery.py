from io import StringIO

import pytest
from django.core.mail.backends import locmem
from django.core.management import CommandError, call_command
from django.utils import timezone

from billing.close.charges import cancel_charge_invoice, invoice_charges
from billing.documents import files, post, rendering, sending, storage, tasks
from billing.documents.errors import RendererUnavailable
from billing.documents.invoices.publishing import publish_all
from billing.documents.models import Document, PostBatch
from billing.documents.operations import drop_from_post, post_copy
from billing.documents.outbox import drop_mail, queue_mail
from billing.documents.queries import delivery_status
from common.errors import Refused
from contracts.models import FollowUp
from tests import factories as f
from tests.billing.documents.helpers import NO_FONT_HAS, TODAY, charge, letter, pages

pytestmark = pytest.mark.django_db


def run(*arguments):
    output = StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def test_deliver_announces_and_renders_each_bill_once(mailoutbox, settings, quick_pdfs):
    invoice = f.bill(f.contract(customer=f.customer(name="A&B")))
    f.bill(f.contract(customer=f.customer(email="")))
    assert delivery_status(invoice.month).unpublished == 2

    assert "published: 2. PDFs made: 2. Mail sent: 1." in run("deliver")
    assert "published: 0. PDFs made: 0. Mail sent: 0." in run("deliver")

    (mail,) = mailoutbox
    assert mail.subject == "【みほん電力株式会社】2026年10月分 電気料金のお知らせ"
    assert mail.body.startswith("A&B 様\n")
    assert f"ご請求金額　{invoice.total:,}円" in mail.body
    assert f"\n{settings.SITE_URL}/bills/{invoice.number}/\n" in mail.body
    assert delivery_status(invoice.month).is_complete


def test_one_bad_document_is_named_and_stops_nothing(mailoutbox, monkeypatch):
    bad = f.bill(f.contract(customer=f.customer(name=NO_FONT_HAS)))
    letter(template="documents/no_such_template.html")
    f.bill(f.contract())

    with pytest.raises(CommandError, match=rf"(?s)no_such_template.*{bad.number}.*U\+3FFFD"):
        run("deliver")

    status = delivery_status(bad.month)
    assert (status.rendered, status.render_failed, len(mailoutbox)) == (1, 1, 2)
    assert FollowUp.objects.get().done_on is None

    monkeypatch.setattr(files, "render", lambda document: b"%PDF")
    run("deliver")
    assert FollowUp.objects.get().done_on


def test_a_missing_font_is_reported_once(monkeypatch):
    def render(document):
        raise RendererUnavailable("No Japanese font")

    letter(), letter()
    monkeypatch.setattr(files, "render", render)

    assert len(rendering.render_batch(timezone.now()).failures) == 1


def test_workers_share_the_documents_and_take_over_from_a_dead_one(monkeypatch, quick_pdfs):
    monkeypatch.setattr(rendering, "BATCH", 2)
    first, second, _ = letter(), letter(), letter()
    now = timezone.now()
    with monkeypatch.context() as patch:
        patch.setattr(rendering, "render_documents", lambda ids, now: None)
        rendering.render_batch(now)

    assert rendering.render_batch(now).done == 1
    assert rendering.outstanding() == [first.pk, second.pk]
    assert rendering.render_batch(now + rendering.LEASE).done == 2


@pytest.mark.parametrize("workers", [False, True])
def test_the_sweep_does_it_all(
    workers, monkeypatch, mailoutbox, quick_pdfs, django_capture_on_commit_callbacks
):
    invoices = [f.bill(f.contract()) for _ in range(3)]
    monkeypatch.setattr(tasks, "has_workers", lambda: workers)
    for module in (tasks.publishing, tasks.sending, *[rendering] * workers):
        monkeypatch.setattr(module, "BATCH", 2)

    with django_capture_on_commit_callbacks(execute=True):
        tasks.deliver_outstanding()

    assert delivery_status(invoices[0].month).is_complete
    assert len(mailoutbox) == 3


@pytest.mark.parametrize("published_first", [False, True])
def test_a_bill_corrected_before_it_left_is_not_sent(published_first, mailoutbox, quick_pdfs):
    contract = f.contract(f.CHUBU, paper_invoice=True)
    original = f.bill(contract)
    if published_first:
        publish_all()
    f.readings(contract, "2026-09-20", "2026-09-20", 900)
    f.rebill("2026-10-13")

    run("deliver")

    (mail,) = mailoutbox
    assert "訂正" in mail.subject
    assert original.number in mail.body
    posted = [item.document.invoice for item in post.waiting(TODAY)]
    assert posted == list(original.corrections.order_by("pk"))


def test_a_credit_note_without_a_replacement_is_announced(mailoutbox, quick_pdfs):
    (invoice,) = invoice_charges([charge(f.contract(), "工事費", 5500).pk], TODAY)
    run("deliver")
    cancel_charge_invoice(invoice, "誤請求", TODAY)
    run("deliver")

    assert "取消金額　　−5,500円" in mailoutbox[1].body
    assert "お支払期限" not in mailoutbox[1].body


def test_pdf_writes_the_same_bytes_each_time(tmp_path):
    invoice = f.bill(f.contract())
    for name in "ab":
        run("pdf", invoice.number, "--output", tmp_path / name)

    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert invoice.number in pages((tmp_path / "a").read_bytes())[0]
    with pytest.raises(CommandError, match="no invoice numbered"):
        run("pdf", "202610-9")
    with pytest.raises(CommandError, match="cannot be written"):
        run("pdf", invoice.number, "--output", tmp_path / "no" / "folder")


def test_the_post_has_each_paper_once_and_can_be_reprinted(tmp_path):
    paper = f.bill(f.contract(f.CHUBU, paper_invoice=True))
    f.bill(f.contract())
    notice, withdrawn = letter(by_post=True), letter(by_post=True)
    letter()
    letter(by_post=True, on=f.day("2026-10-14"))
    drop_from_post([withdrawn.key])

    assert "2 letters, 2 pages" in run("post", "--on", TODAY, "--output", tmp_path / "post.pdf")
    assert "Nothing waits" in run("post", "--on", TODAY, "--output", tmp_path / "post.pdf")

    merged = (tmp_path / "post.pdf").read_bytes()
    first, second = pages(merged)
    assert paper.number in first
    assert notice.number in second
    batch = PostBatch.objects.get()
    run("post", "--reprint", batch.pk, "--output", tmp_path)
    assert (tmp_path / batch.filename).read_bytes() == merged


def test_a_further_copy_is_posted_once_for_its_key():
    document = letter(by_post=True)
    post.make_post(TODAY)
    for _ in range(2):
        post_copy(document, key="order:1")

    assert [batch.letters for batch in post.make_post(TODAY).batches] == [1]


def test_a_letter_that_cannot_be_printed_waits_for_the_next_post():
    bad = letter(f.customer(name=NO_FONT_HAS), by_post=True)
    letter(by_post=True)

    made = post.make_post(TODAY)

    assert [batch.letters for batch in made.batches] == [1]
    assert bad.number in made.failures[0]
    assert post.waiting(TODAY).get().document == bad


def test_two_posts_at_once_print_a_letter_once(monkeypatch, settings):
    letter(by_post=True)
    files.document_pdf(Document.objects.get())
    save = storage.save

    def overtaken(*arguments):
        monkeypatch.setattr(storage, "save", save)
        post.make_post(TODAY)
        return save(*arguments)

    monkeypatch.setattr(storage, "save", overtaken)

    with pytest.raises(Refused, match="meanwhile"):
        post.make_post(TODAY)
    assert PostBatch.objects.count() == 1
    assert len(list((settings.MEDIA_ROOT / "post").rglob("*.pdf"))) == 1


def test_a_corrected_bill_is_not_announced_while_its_credit_note_waits(mailoutbox):
    contract = f.contract()
    f.bill(contract)
    publish_all()
    f.readings(contract, "2026-09-20", "2026-09-20", 900)
    f.rebill("2026-10-13")

    tasks.send_mail()

    assert not mailoutbox


def test_mail_withdrawn_during_a_failing_attempt_is_not_tried_again(monkeypatch, mailoutbox):
    def time_out(connection, messages):
        drop_mail("notice")
        raise TimeoutError

    queue_mail(key="notice", customer=f.customer(), subject="予告", body="本文")
    with monkeypatch.context() as patch:
        patch.setattr(locmem.EmailBackend, "send_messages", time_out)
        sending.send_now()
    sending.send_now()

    assert not mailoutbox
