"""Rules that the database enforces with triggers, on SQLite and on PostgreSQL.

They are declared in `Meta.constraints`, so migrations carry them like any other constraint and
they come back when SQLite rebuilds a table. A violation raises `IntegrityError`.
"""

from collections.abc import Sequence
from typing import Any

from django.db.backends.ddl_references import Statement, Table
from django.db.models import BaseConstraint


class TriggerConstraint(BaseConstraint):
    def sqlite(self, model: Any) -> list[str]:
        """Statements that create the rule, with `%(table)s` for the table."""
        raise NotImplementedError

    def postgresql(self, model: Any) -> list[str]:
        raise NotImplementedError

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        table = Table(model._meta.db_table, schema_editor.quote_name)
        templates = getattr(self, schema_editor.connection.vendor)(model)
        schema_editor.deferred_sql.extend(Statement(sql, table=table) for sql in templates)

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        return self.constraint_sql(model, schema_editor)

    def validate(self, *args: Any, **kwargs: Any) -> None:
        """Left to the database: `clean()` is where a form gets its friendlier message."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.deconstruct() == other.deconstruct()

    def _sqlite_trigger(self, suffix: str, event: str, message: str, when: str = "1") -> str:
        return (
            f"CREATE TRIGGER {self.name}_{suffix} BEFORE {event} ON %(table)s WHEN {when} "
            f"BEGIN SELECT RAISE(ABORT, '{self.name}: {message}'); END"
        )


class Immutable(TriggerConstraint):
    """Rows are never deleted or changed.

    A field in `settable_once` may go from empty to a value; one in `mutable` is free.
    A migration that adds a field must remove this constraint and add it again.
    """

    MESSAGE = "this record is final"

    def __init__(
        self, *, name: str, settable_once: Sequence[str] = (), mutable: Sequence[str] = ()
    ) -> None:
        super().__init__(name=name)
        self.settable_once, self.mutable = tuple(settable_once), tuple(mutable)

    def deconstruct(self) -> Any:
        path, args, kwargs = super().deconstruct()
        options = {"settable_once": self.settable_once, "mutable": self.mutable}
        return path, args, kwargs | {key: value for key, value in options.items() if value}

    def _update_of_frozen_columns(self, model: Any) -> str:
        free = (*self.settable_once, *self.mutable)
        if not free:
            return "UPDATE"
        frozen = [f'"{f.column}"' for f in model._meta.concrete_fields if f.name not in free]
        return f"UPDATE OF {', '.join(frozen)}"

    def _overwrites(self, model: Any, differs: str) -> str:
        columns = [model._meta.get_field(name).column for name in self.settable_once]
        return " OR ".join(
            f"""(CAST(OLD."{c}" AS text) <> '' AND NEW."{c}" {differs} OLD."{c}")"""
            for c in columns
        )

    def sqlite(self, model: Any) -> list[str]:
        statements = [
            self._sqlite_trigger("update", self._update_of_frozen_columns(model), self.MESSAGE),
            self._sqlite_trigger("delete", "DELETE", self.MESSAGE),
        ]
        if when := self._overwrites(model, "IS NOT"):
            statements.append(self._sqlite_trigger("once", "UPDATE", self.MESSAGE, when))
        return statements

    def postgresql(self, model: Any) -> list[str]:
        refuse = f"EXECUTE FUNCTION {self.name}()"
        statements = [
            f"CREATE OR REPLACE FUNCTION {self.name}() RETURNS trigger LANGUAGE plpgsql AS $$ "
            f"BEGIN RAISE integrity_constraint_violation "
            f"USING MESSAGE = '{self.name}: {self.MESSAGE}'; END $$",
            f"CREATE TRIGGER {self.name}_change "
            f"BEFORE {self._update_of_frozen_columns(model)} OR DELETE ON %(table)s "
            f"FOR EACH ROW {refuse}",
            f"CREATE TRIGGER {self.name}_truncate BEFORE TRUNCATE ON %(table)s {refuse}",
        ]
        if when := self._overwrites(model, "IS DISTINCT FROM"):
            statements.append(
                f"CREATE TRIGGER {self.name}_once BEFORE UPDATE ON %(table)s "
                f"FOR EACH ROW WHEN ({when}) {refuse}"
            )
        return statements

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        # SQLite never asks: it rebuilds the table without the constraint.
        return f"DROP FUNCTION {self.name}() CASCADE"


class NoOverlap(TriggerConstraint):
    """Rows with the same `key` have half-open date ranges that never overlap.

    A null `until` is open-ended, and an empty range overlaps nothing.
    """

    def __init__(self, *, name: str, key: str, start: str, until: str) -> None:
        super().__init__(name=name)
        self.key, self.start, self.until = key, start, until

    def deconstruct(self) -> Any:
        path, args, kwargs = super().deconstruct()
        return path, args, kwargs | {"key": self.key, "start": self.start, "until": self.until}

    def _columns(self, model: Any) -> list[str]:
        names = (self.key, self.start, self.until)
        return [f'"{model._meta.get_field(name).column}"' for name in names]

    def sqlite(self, model: Any) -> list[str]:
        key, start, until = self._columns(model)
        when = (
            f"EXISTS (SELECT 1 FROM %(table)s other WHERE other.{key} = NEW.{key} "
            f"AND other.id IS NOT NEW.id "
            f"AND other.{start} IS NOT other.{until} AND NEW.{start} IS NOT NEW.{until} "
            f"AND (other.{until} IS NULL OR NEW.{start} < other.{until}) "
            f"AND (NEW.{until} IS NULL OR other.{start} < NEW.{until}))"
        )
        return [
            self._sqlite_trigger(event, event.upper(), "periods overlap", when)
            for event in ("insert", "update")
        ]

    def postgresql(self, model: Any) -> list[str]:
        key, start, until = self._columns(model)
        # Comparing the key as a range spares the btree_gist extension, which needs privileges.
        return [
            f"ALTER TABLE %(table)s ADD CONSTRAINT {self.name} EXCLUDE USING gist "
            f"(int8range({key}, {key}, '[]') WITH &&, daterange({start}, {until}) WITH &&)"
        ]

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        table = schema_editor.quote_name(model._meta.db_table)
        return f"ALTER TABLE {table} DROP CONSTRAINT {self.name}"
