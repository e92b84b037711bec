"""The audit trail: who changed what, from what to what."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.db.models import Model, signals
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_noop

from common.bulk import create_rows
from common.models import Audited, AuditEntry
from formats.figures import plain

CREATED, CHANGED, DELETED = (
    gettext_noop("Created"),
    gettext_noop("Changed"),
    gettext_noop("Deleted"),
)
SCHEDULER = "scheduler"
MASK = "****"

_actor: ContextVar[Callable[[], str]] = ContextVar("actor", default=lambda: SCHEDULER)

Values = dict[str, str]


def current_actor() -> str:
    return _actor.get()()


@contextmanager
def acting_as(actor: str | Callable[[], str]) -> Iterator[None]:
    token = _actor.set((lambda: actor) if isinstance(actor, str) else actor)
    try:
        yield
    finally:
        _actor.reset(token)


def actor_middleware(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        with acting_as(lambda: request.user.get_username() or "anonymous"):
            return get_response(request)

    return middleware


def entry(
    action: str, subject: Model | None = None, changes: Mapping[str, list[str]] | None = None
) -> AuditEntry:
    """An unsaved entry, for bulk work. `action` is English, translated when shown."""
    return AuditEntry(
        actor=current_actor()[:200],
        action=action,
        model=subject._meta.label_lower if subject else "",
        object_id=str(subject.pk) if subject else "",
        label=str(subject)[:200] if subject else "",
        changes=changes or {},
    )


def record(action: str, subject: Model | None = None, **details: object) -> None:
    """Note an operation, with what it was given."""
    entry(action, subject, {key: ["", _text(value)] for key, value in details.items()}).save()


def record_each(action: str, subjects: Iterable[Model]) -> None:
    create_rows(AuditEntry, [entry(action, subject) for subject in subjects])


def values_of(instance: Model) -> Values:
    fields = [f for f in instance._meta.concrete_fields if f.editable and not f.primary_key]
    return {field.name: _text(field.value_from_object(instance)) for field in fields}


def differences(instance: Model, before: Values, after: Values) -> dict[str, list[str]]:
    masked = getattr(instance, "audit_masked", ())
    pairs = {name: [before.get(name, ""), after.get(name, "")] for name in before | after}
    return {
        name: [value and MASK for value in pair] if name in masked else pair
        for name, pair in pairs.items()
        if pair[0] != pair[1]
    }


def watch_audited_models() -> None:
    for model in apps.get_models():
        if issubclass(model, Audited):
            signals.pre_save.connect(_before_save, model)
            signals.post_save.connect(_after_save, model)
            signals.pre_delete.connect(_before_delete, model)


def _text(value: object) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, datetime):
        return f"{timezone.localtime(value):%Y-%m-%d %H:%M}"
    return "" if value is None else str(value)


def _before_save(sender: type[Model], instance: Any, **kwargs: Any) -> None:
    stored = sender._base_manager.filter(pk=instance.pk).first() if instance.pk else None
    instance._audited_values = values_of(stored) if stored else {}


def _after_save(instance: Any, created: bool, **kwargs: Any) -> None:
    if changes := differences(instance, instance._audited_values, values_of(instance)):
        entry(CREATED if created else CHANGED, instance, changes).save()


def _before_delete(instance: Model, **kwargs: Any) -> None:
    entry(DELETED, instance, differences(instance, values_of(instance), {})).save()
