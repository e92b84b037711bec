from concurrent.futures import ThreadPoolExecutor
from email import message_from_bytes, policy

import pytest
from django.db import connection
from django.utils import timezone

from billing.documents import sending, tasks
from billing.documents.models import Mail, PostItem
from billing.documents.outbox import drop_mail, queue_mail
from contracts.models import FollowUp, Issuer
from tests import factories as f
from tests.billing.documents.helpers import letter

pytestmark = pytest.mark.django_db


def queued(key="k", **fields):
    f.issuer()
    defaults = {"customer": f.customer(), "subject": "お知らせ", "body": "本文"}
    return queue_mail(key=key, **defaults | fields)


def let_time_pass():
    Mail.objects.update(retry_at=timezone.now())


def test_mail_goes_once_however_often_it_is_queued_or_the_task_runs(smtp, quick_pdfs):
    customer = f.customer(name="見本 太郎")
    document = letter(customer, key="d")
    for _ in range(2):
        mail = queued(customer=customer, document=document)
        tasks.send_mail()
        tasks.send_one_mail(mail_id=mail.pk)

    (message,) = smtp.received
    assert message["To"] == customer.email
    assert message["Subject"].strip() == "【みほん電力株式会社】お知らせ"
    assert message.get_body().get_content().split()[:4] == ["見本", "太郎", "様", "本文"]
    (attachment,) = message.iter_attachments()
    assert (attachment.get_filename(), attachment.get_content()) == (document.filename, b"%PDF d")


def test_line_breaks_and_quotes_in_names_stay_out_of_headers(smtp):
    f.issuer()
    name = 'みほん電力ホールディングス株式会社 "A", <B>'
    Issuer.objects.update(name=f"{name}\r\nBcc: x@example.com", email="bills@example.com")
    queued(subject="見本\nBcc: y@example.com\u2028様")

    assert sending.send_now().done == 1
    (message,) = smtp.received
    assert "Bcc" not in message
    assert [sender.addr_spec for sender in message["From"].addresses] == ["bills@example.com"]


def test_a_letter_for_a_customer_without_email_goes_by_post():
    customer = f.customer(email="")
    document = letter(customer)

    assert queued(customer=customer, document=document) is None
    assert PostItem.objects.get().document == document


def test_an_outage_costs_one_attempt_and_loses_nothing(smtp):
    first, second = queued("1"), queued("2")
    smtp.down = True

    assert sending.send_batch().halted
    assert list(Mail.objects.order_by("pk").values_list("attempts", flat=True)) == [1, 0]

    smtp.down = False
    sending.send_batch()
    assert [message["To"] for message in smtp.received] == [second.to]  # the first is pausing
    let_time_pass()
    sending.send_batch()
    assert [message["To"] for message in smtp.received] == [second.to, first.to]


def test_pauses_grow_and_then_a_person_is_asked(smtp):
    mail, pauses = queued(), []
    smtp.refusals[mail.to] = "452 Mailbox full"
    for _ in range(20):
        let_time_pass()
        sending.send_batch()
        mail.refresh_from_db()
        pauses.append(mail.retry_at - timezone.now())

    assert (mail.state, mail.attempts) == ("failed", 8)
    assert pauses[:7] == sorted(pauses[:7])
    assert "Mailbox full" in str(FollowUp.objects.get(done_on=None))


def test_an_unknown_address_fails_at_once_and_can_be_corrected(smtp):
    wrong, other = queued("1"), queued("2")
    smtp.refusals[wrong.to] = "550 No such user"

    assert sending.send_now().done == 1
    assert Mail.objects.get(state="failed") == wrong

    wrong.customer.email = "right@example.com"
    wrong.customer.save()
    assert sending.retry([wrong.pk, other.pk]) == 1
    sending.send_batch()
    assert [message["To"] for message in smtp.received] == [other.to, "right@example.com"]
    assert FollowUp.objects.get().done_on


def test_a_dead_senders_mail_goes_when_its_lease_ends_under_the_same_id(smtp, monkeypatch):
    def die(mail):
        raise SystemExit

    queued()
    with monkeypatch.context() as patch:
        patch.setattr(sending, "_note_sent", die)
        with pytest.raises(SystemExit):
            sending.send_batch()

    assert sending.send_now().done == 0
    let_time_pass()
    assert sending.send_batch().done == 1
    first, second = smtp.received
    assert first["Message-ID"] == second["Message-ID"]


def test_dropped_mail_stays_dropped(mailoutbox):
    queued()
    assert drop_mail("k") == 1
    queued()

    sending.send_now()
    assert mailoutbox == []


def test_a_secret_is_erased_once_sent_refused_or_dropped(smtp):
    _, refused, _ = (queued(key, body="secret", confidential=True) for key in "abc")
    smtp.refusals[refused.to] = "550 No such user"
    drop_mail("c")

    sending.send_now()

    assert "secret" in smtp.received[0].get_content()
    assert set(Mail.objects.values_list("body", flat=True)) == {""}
    assert sending.retry([refused.pk]) == 0


def test_without_a_server_mail_is_written_to_a_folder(settings, tmp_path):
    settings.EMAIL_BACKEND = "billing.documents.mail_folder.FolderBackend"
    settings.EMAIL_FILE_PATH = tmp_path / "mail"
    addresses = {queued("1").to, queued("2").to}

    sending.send_now()

    written = [path.read_bytes() for path in settings.EMAIL_FILE_PATH.glob("*.eml")]
    assert {message_from_bytes(m, policy=policy.default)["To"] for m in written} == addresses


@pytest.mark.skipif(connection.vendor != "postgresql", reason="needs connections at once")
@pytest.mark.django_db(transaction=True)
def test_workers_at_once_send_each_mail_once(mailoutbox):
    addresses = [queued(str(n)).to for n in range(40)]

    def work(_):
        try:
            tasks.send_mail()
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))

    assert sorted(message.to[0] for message in mailoutbox) == sorted(addresses)
