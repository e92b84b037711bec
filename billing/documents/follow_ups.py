"""Telling staff what could not be delivered."""

from django.utils import timezone

from contracts.models import FollowUp


def report(topic: str, message: str, contract_id: int | None = None, **values: str) -> None:
    """Raise the topic's follow-up, or raise it again, unless it is open."""
    key = f"delivery:{topic}"
    if not FollowUp.objects.filter(key=key, done_on=None).exists():
        fields = {"message": message, "values": values, "contract_id": contract_id}
        dates = {"raised_on": timezone.localdate(), "done_on": None}
        FollowUp.objects.update_or_create(key=key, defaults=fields | dates)


def settle(topic: str) -> None:
    for follow_up in FollowUp.objects.filter(key=f"delivery:{topic}", done_on=None):
        follow_up.done_on = timezone.localdate()
        follow_up.save()
