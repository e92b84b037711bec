"""Reading and writing many rows, without the ORM's cost for each."""

import gc
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import islice
from operator import attrgetter
from typing import Any, TypeVar

from django.db import connection, connections, models
from django.db.models.expressions import RawSQL
from pydantic_core import to_json

T = TypeVar("T")


def chunks(items: Iterable[T], size: int) -> Iterable[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def id_set(ids: Iterable[int]) -> RawSQL:
    """For `__in`: any number of ids as one parameter, where a list would take one for each."""
    if connection.vendor == "postgresql":
        return RawSQL("SELECT unnest(%s::bigint[])", [f"{{{','.join(map(str, ids))}}}"])
    return RawSQL("SELECT value FROM json_each(%s)", [json.dumps(list(ids))])


@contextmanager
def collector_paused() -> Iterator[None]:
    """A batch keeps all its objects to the end, so looking for garbage among them is wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def insert_rows(
    model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert tuples of `fields`' values: by COPY on PostgreSQL. Call it inside a transaction.

    Python-side defaults and signals do not apply; the database's constraints do.
    """
    by_name = {field.name: field for field in model._meta.concrete_fields}
    columns = [by_name[name] for name in fields]
    adapters = [(at, adapt) for at, field in enumerate(columns) if (adapt := _adapter(field))]
    if adapters:
        rows = (_adapted(row, adapters) for row in rows)
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(f.column)) for f in columns)})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            placeholders = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({placeholders})", list(rows))


def _adapter(field: models.Field) -> Callable[[Any], Any] | None:
    if isinstance(field, models.JSONField):
        return lambda value: to_json(value).decode()
    prepare = partial(field.get_db_prep_save, connection=connections[connection.alias])
    if isinstance(field, models.DateTimeField):
        return lru_cache(maxsize=1)(prepare)  # rows written together mostly share their time
    if isinstance(field, models.DecimalField):
        return prepare
    return None


def _adapted(row: Sequence[Any], adapters: list[tuple[int, Callable[[Any], Any]]]) -> list[Any]:
    values = list(row)
    for at, adapt in adapters:
        if values[at] is not None:
            values[at] = adapt(values[at])
    return values


def update_rows(model: type[models.Model], field: str, values: Mapping[int, Any]) -> None:
    """Set one plain field on many rows, by primary key. Far faster than `bulk_update`."""
    quote, meta = connection.ops.quote_name, model._meta
    column = next(f.column for f in meta.concrete_fields if f.name == field)
    sql = f"UPDATE {quote(meta.db_table)} SET {quote(str(column))} = %s"
    # Most of what is settled comes to 0, and those rows can share one statement.
    if zeros := [pk for pk, value in values.items() if value == 0]:
        model._base_manager.filter(pk__in=id_set(zeros)).update(**{field: values[zeros[0]]})
    with connection.cursor() as cursor:
        cursor.executemany(
            f"{sql} WHERE {quote(str(meta.pk.column))} = %s",
            [(value, pk) for pk, value in values.items() if value != 0],
        )


def create_rows(model: type[models.Model], records: Sequence[models.Model]) -> None:
    """`bulk_create`, but by COPY on PostgreSQL, with the ids drawn beforehand."""
    if connection.vendor != "postgresql":
        model._base_manager.bulk_create(records, batch_size=1000)
        return
    meta = model._meta
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(serial) FROM CAST(pg_get_serial_sequence(%s, %s) AS regclass) serial, "
            "generate_series(1, %s) ORDER BY 1",
            [meta.db_table, meta.pk.column, len(records)],
        )
        for record, (pk,) in zip(records, cursor.fetchall(), strict=True):
            record.pk, record._state.adding, record._state.db = pk, False, connection.alias
    values = attrgetter(*(field.attname for field in meta.concrete_fields))
    insert_rows(model, [field.name for field in meta.concrete_fields], map(values, records))
