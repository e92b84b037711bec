from billing.documents import tasks
from billing.documents.models import Mail
from common.waking import wake


def send_soon(key: str) -> None:
    """Someone is waiting for this mail, so it does not queue behind a month's bills."""
    if mail := Mail.objects.filter(key=key).first():
        wake(tasks.send_one_mail, mail_id=mail.pk)
