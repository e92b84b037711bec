from billing.documents.files import document_pdf
from billing.documents.operations import create_document
from billing.documents.outbox import queue_mail
from tests import factories as f


def test_letter(db):
    c = f.contract()
    d = create_document(
        key="a",
        kind="k",
        title="t",
        customer=c.customer,
        template="documents/letter.html",
        context={"d": f.day("2026-10")},
        on=f.day("2026-10"),
        by_post=True,
    )
    assert queue_mail(key="a", customer=c.customer, subject="s", body="b", document=d)
    assert document_pdf(d).startswith(b"%PDF")
