"""Reading the audit trail in the reader's language: labels instead of stored names and values."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import JSONField, Model
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.access.backends import CUSTOMER_PREFIX
from billing.access.details import DETAILS
from billing.access.roles import Role
from common.audit import CHANGED, CREATED, DELETED, SCHEDULER
from common.models import AuditEntry

EDITS = (CREATED, CHANGED, DELETED)
_ACTORS = {SCHEDULER: _("The system"), "anonymous": _("Someone not signed in")}
_WORDS = {"True": _("Yes"), "False": _("No")}

Names = dict[tuple[type[Model], str], str]


class Change(NamedTuple):
    label: str
    before: str
    after: str


def model_of(entry: AuditEntry) -> type[Model] | None:
    with suppress(LookupError, ValueError):
        return apps.get_model(entry.model)
    return None


def model_label(entry: AuditEntry) -> str:
    model = model_of(entry)
    return capfirst(str(model._meta.verbose_name)) if model else ""


def actor_label(entry: AuditEntry) -> str:
    return str(_ACTORS.get(entry.actor) or _login_label(entry.actor))


def record_label(entry: AuditEntry) -> str:
    return _login_label(entry.label) if entry.model == "auth.user" else entry.label


def changes(entries: Sequence[AuditEntry]) -> list[list[Change]]:
    """For each entry. Related records are named with one query for each kind of them."""
    names = _related_names(entries)
    return [
        [
            Change(
                label_for(name, field), *_differing(*(_shown(name, field, v, names) for v in pair))
            )
            for name, field, pair in _fields(entry)
        ]
        for entry in entries
    ]


def label_for(name: str, field: Any = None) -> str:
    """An operation's details are named freely: by `DETAILS`, or as some model names a field."""
    label = field.verbose_name if field else DETAILS.get(name) or _field_labels().get(name)
    return capfirst(str(label or gettext(name.replace("_", " "))))


def _login_label(name: str) -> str:
    if not name.startswith(CUSTOMER_PREFIX):
        return name
    return gettext("Portal user %s") % name.removeprefix(CUSTOMER_PREFIX)


@cache
def _field_labels() -> dict[str, Any]:
    fields = [field for model in apps.get_models() for field in model._meta.concrete_fields]
    # A label that is plain text was made up from the name, and has no translation.
    return {f.name: f.verbose_name for f in fields[::-1] if not isinstance(f.verbose_name, str)}


def _fields(entry: AuditEntry) -> Iterator[tuple[str, Any, list[str]]]:
    model = model_of(entry)
    known = {field.name: field for field in model._meta.concrete_fields} if model else {}
    for name, pair in entry.changes.items():
        if any(pair):
            yield name, known.get(name), pair


def _related_names(entries: Sequence[AuditEntry]) -> Names:
    wanted: dict[type[Model], set[str]] = defaultdict(set)
    for entry in entries:
        for _name, field, pair in _fields(entry) if entry.action in EDITS else ():
            if field and field.is_relation:
                wanted[field.related_model].update(pk for pk in pair if pk.isdecimal())
    return {
        (model, str(record.pk)): str(record)
        for model, keys in wanted.items()
        for record in model._base_manager.filter(pk__in=keys).select_related()
    }


def _shown(name: str, field: Any, value: str, names: Names) -> str:
    if field is None:
        return str((dict(Role.choices) if name == "role" else _WORDS).get(value, value))
    if field.is_relation:
        return names.get((field.related_model, value), value)
    if isinstance(field, JSONField):
        return value and gettext("(not shown)")
    words = _WORDS if field.get_internal_type() == "BooleanField" else {}
    return str((words | {str(key): label for key, label in field.flatchoices}).get(value, value))


def _differing(before: str, after: str) -> tuple[str, str]:
    """Of a long text, such as a terms file, only the lines that differ."""
    old, new = before.splitlines(), after.splitlines()
    if min(len(old), len(new)) < 5 or set(old) == set(new):
        return before, after
    shared = set(old) & set(new)
    removed, added = (" ／ ".join(x for x in lines if x not in shared) for lines in (old, new))
    return removed, added
