"""Creating and updating a model's records in bulk, as carefully as a form would one by one."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any, Generic, TypeVar

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import CharField, Field, Model
from django.utils import timezone

from common import audit
from common.bulk import chunks, insert_rows
from common.importing.report import CHANGED, MOST_CHANGES, NEW, UNCHANGED, Report
from common.models import AuditEntry
from formats.figures import plain

M = TypeVar("M", bound=Model)


class Records(Generic[M]):
    """`draft` each row, check it further, `keep` it, and `save` the chunk.

    Related records must have been saved first. `on_saved` is given the old and the new state
    of all that was written.
    """

    def __init__(
        self,
        model: type[M],
        report: Report,
        on_saved: Callable[[list[M]], None] | None = None,
        *,
        counted: bool = True,
    ) -> None:
        self._model, self._report, self._on_saved = model, report, on_saved
        self._counted = counted  # whether these are the file's rows, or records beside them
        self._fields = {f.name: f for f in model._meta.concrete_fields if not f.primary_key}
        self._clean = lru_cache(maxsize=1024, typed=True)(self._cleaned)  # most values repeat
        self._new: list[M] = []
        self._changed: list[tuple[M, M]] = []
        self._unchanged = 0

    def draft(self, stored: M | None, values: Mapping[str, Any]) -> M:
        """A new record, or a copy of `stored`, with `values` validated. None empties a field."""
        cleaned, errors = {}, {}
        for name, value in values.items():
            field = self._fields[name]
            try:
                if value is None or value == "":
                    value = field.get_default()
                elif not field.is_relation:
                    value = self._clean(name, value)
                cleaned[name] = value
            except ValidationError as error:
                errors[name] = error
        if errors:
            raise ValidationError(errors)
        if stored is None:
            return self._model(**cleaned)
        record = copy(stored)
        for name, value in cleaned.items():
            setattr(record, name, value)
        return record

    def keep(self, stored: M | None, record: M) -> M:
        if stored is None:
            self._new.append(record)
        elif any(self._differing(stored, record)):
            self._changed.append((stored, record))
        else:
            self._unchanged += 1
        return record

    def put(self, stored: M | None, values: Mapping[str, Any]) -> M:
        return self.keep(stored, self.draft(stored, values))

    def save(self) -> None:
        new, changed = self._new, self._changed
        self._update(changed)
        self._insert(new)

        edits = [(old, record) for old, record in changed if self._shown_fields(old, record)]
        entries: list[tuple[str, M, dict[str, list[str]]]] = [(audit.CREATED, r, {}) for r in new]
        for old, record in edits:
            before, after = audit.values_of(old), audit.values_of(record)
            entries.append((audit.CHANGED, record, audit.differences(record, before, after)))
            for field in self._shown_fields(old, record):
                if len(self._report.changes) < MOST_CHANGES:  # showing a relation takes a query
                    shown = (_shown(old, field), _shown(record, field))
                    self._report.change(record, field.verbose_name, *shown)
        self._audit(entries)
        if self._on_saved and (new or edits):
            self._on_saved([*new, *(state for pair in edits for state in pair)])

        if self._counted:
            unchanged = self._unchanged + len(changed) - len(edits)
            for label, number in ((NEW, len(new)), (CHANGED, len(edits)), (UNCHANGED, unchanged)):
                self._report.count(label, number)
        else:
            name = self._model._meta.verbose_name_plural
            self._report.count(f"{name} ({NEW})", len(new))
            self._report.count(f"{name} ({CHANGED})", len(edits))
        self._new, self._changed, self._unchanged = [], [], 0

    def _cleaned(self, name: str, value: Any) -> Any:
        exact = Decimal(plain(value)) if isinstance(value, Decimal) else value
        return self._fields[name].clean(exact, None)

    def _differing(self, old: M, new: M) -> Iterable[Field]:
        fields = self._fields.values()
        return (f for f in fields if getattr(old, f.attname) != getattr(new, f.attname))

    def _shown_fields(self, old: M, new: M) -> list[Field]:
        return [field for field in self._differing(old, new) if field.editable]

    def _insert(self, records: list[M]) -> None:
        """With a unique field to find the new ids by, this is several times faster."""
        manager, fields = self._model._default_manager, self._fields.values()
        key = next((f.name for f in fields if f.unique and isinstance(f, CharField)), None)
        if not (key and records) or any(getattr(f, "auto_now_add", False) for f in fields):
            manager.bulk_create(records, batch_size=1000)
            return
        values = attrgetter(*(field.attname for field in fields))
        insert_rows(self._model, list(self._fields), map(values, records))
        for chunk in chunks(records, 2000):
            inserted = manager.filter(**{f"{key}__in": [getattr(r, key) for r in chunk]})
            ids = dict(inserted.values_list(key, "pk"))
            for record in chunk:
                record.pk = ids[getattr(record, key)]
                record._state.adding, record._state.db = False, manager.db

    def _update(self, changed: list[tuple[M, M]]) -> None:
        """In the order given, so that each step satisfies the database's constraints.

        Only what differs is written: someone may have changed another field since it was read.
        """
        quote, meta = connection.ops.quote_name, self._model._meta
        where = f"{quote(str(meta.pk.column))} = %s"
        for fields, alike in groupby(changed, lambda pair: list(self._differing(*pair))):
            assignments = ", ".join(f"{quote(str(field.column))} = %s" for field in fields)
            rows = [
                [*(f.get_db_prep_save(getattr(r, f.attname), connection) for f in fields), r.pk]
                for _old, r in alike
            ]
            with connection.cursor() as cursor:
                cursor.executemany(
                    f"UPDATE {quote(meta.db_table)} SET {assignments} WHERE {where}", rows
                )

    def _audit(self, entries: list[tuple[str, M, dict[str, list[str]]]]) -> None:
        now, actor, label = timezone.now(), audit.current_actor(), self._model._meta.label_lower
        insert_rows(
            AuditEntry,
            ["at", "actor", "action", "model", "object_id", "label", "changes"],
            [
                (now, actor[:200], action, label, str(record.pk), str(record)[:200], changes)
                for action, record, changes in entries
            ],
        )


def _shown(record: Model, field: Field) -> object:
    if field.name in getattr(record, "audit_masked", ()):
        return audit.MASK
    if field.choices:
        return getattr(record, f"get_{field.name}_display")()
    value = getattr(record, field.name)
    if isinstance(value, bool):
        return "✓" if value else ""
    return plain(value) if isinstance(value, Decimal) else "" if value is None else value
