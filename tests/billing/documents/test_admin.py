import pytest
from django.urls import reverse

from billing.access.operations import create_staff
from billing.documents import sending
from billing.documents.files import invoice_pdf
from billing.documents.invoices.publishing import publish_all
from billing.documents.models import Document, Mail, PostBatch, PostItem
from billing.documents.outbox import queue_mail
from common.staff import list_url, record_url
from contracts.models import FollowUp
from tests import factories as f
from tests.billing.documents.helpers import NO_FONT_HAS, letter, pages
from tests.staff import operate, text

pytestmark = pytest.mark.django_db
LONG_AGO = f.day("2020-01-01")


@pytest.fixture
def clerk(client):
    client.force_login(create_staff("aoki", "clerk"))
    return client


def url(name, *arguments):
    return reverse(f"admin:documents_{name}", args=arguments)


def test_only_staff_download_an_invoice(clerk, quick_pdfs):
    invoice = f.bill(f.contract())
    address = url("document_invoice_pdf", invoice.number)

    response = clerk.get(address)
    assert response.getvalue() == invoice_pdf(invoice)
    assert "no-store" in response["Cache-Control"]
    clerk.logout()
    assert clerk.get(address).status_code == 302


def test_an_invoices_page_tells_how_it_was_delivered(clerk):
    invoice = f.bill(f.contract(f.CHUBU, paper_invoice=True))
    publish_all()

    response = clerk.get(record_url(invoice))

    assert "By mail Waiting to be sent" in text(response)
    assert "By post Waiting for the post" in text(response)
    assert response.content.count(url("document_invoice_pdf", invoice.number).encode()) == 1


def test_a_download_that_fails_says_why(clerk):
    response = clerk.get(url("document_pdf", letter(f.customer(name=NO_FONT_HAS)).pk))

    assert response.status_code == 503
    assert "U+3FFFD" in text(response)


def test_staff_see_no_secret(clerk):
    document = letter(confidential=True)
    mail = queue_mail(key="k", to="a@example.com", subject="s", body="t0ken", confidential=True)

    assert clerk.get(url("document_pdf", document.pk)).status_code == 403
    assert b"t0ken" not in clerk.get(record_url(mail)).content


def test_lists_are_searchable_in_a_bounded_number_of_queries(clerk, django_assert_max_num_queries):
    wanted, *others = [f.bill(f.contract(customer=f.customer(name=f"<i>{n}"))) for n in range(8)]
    publish_all()

    for model in Document, Mail:
        with django_assert_max_num_queries(12):
            assert others[0].customer.code in text(clerk.get(list_url(model)))
        found = text(clerk.get(list_url(model, q=wanted.customer.code)))
        assert "<i>0" in found
        assert others[0].customer.code not in found
    assert wanted.customer.code in text(clerk.get(list_url(Document, q=wanted.number)))
    assert "<i>0 様" in text(clerk.get(record_url(wanted.announcement)))
    assert "Waiting to be sent" in text(clerk.get(record_url(wanted.document)))


def test_a_clerk_delivers_a_month(
    clerk, mailoutbox, quick_pdfs, django_capture_on_commit_callbacks
):
    f.bill(f.contract())
    assert "Published 0 / 1" in text(clerk.get(url("delivery")))

    with django_capture_on_commit_callbacks(execute=True):
        operate(clerk, url("deliver_now"))

    assert "PDF 1 / 1" in text(clerk.get(url("delivery")))
    assert len(mailoutbox) == 1


def test_a_clerk_retries_refused_mail_then_posts_it_instead(clerk, smtp):
    invoice = f.bill(f.contract())
    publish_all()
    mail = Mail.objects.get()
    smtp.refusals[mail.to] = "550 No such user"
    sending.send_now()

    assert "No such user" in text(operate(clerk, url("retry_mail", mail.pk)))
    operate(clerk, url("post_instead", mail.pk))

    assert Mail.objects.get().state == "dropped"
    assert PostItem.objects.get().document.invoice == invoice
    assert FollowUp.objects.get().done_on


def test_a_clerk_makes_the_post_which_a_viewer_cannot_download(clerk):
    document = letter(by_post=True, on=LONG_AGO)

    assert document.number in text(operate(clerk, url("make_post")))

    address = url("post_pdf", PostBatch.objects.get().pk)
    assert document.number in pages(clerk.get(address).getvalue())[0]
    clerk.force_login(create_staff("ito", "viewer"))
    assert clerk.get(address).status_code == 403
