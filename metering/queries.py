"""Reading half-hour data back, for many supply points in one query."""

import json
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db import connection

from formats import slots
from metering.models import DayReading


class Span(NamedTuple):
    supply_point_id: int
    start: date
    until: date

    @property
    def days(self) -> int:
        return (self.until - self.start).days


# Each span has its own dates, which the ORM could only say as a thousand ORs. As a subquery
# per span, it is one index range however large the table grows.
_SPANS = {
    "postgresql": """
        SELECT n - 1 AS n, (s ->> 0)::bigint AS point, (s ->> 1)::date AS start,
               (s ->> 2)::date AS until, (s ->> 3)::integer AS days
        FROM json_array_elements(%s::json) WITH ORDINALITY AS spans (s, n)
    """,
    "sqlite": """
        SELECT key AS n, json_extract(value, '$[0]') AS point, json_extract(value, '$[1]') AS start,
               json_extract(value, '$[2]') AS until, json_extract(value, '$[3]') AS days
        FROM json_each(%s)
    """,
}
_WITHIN = "supply_point_id = span.point AND day >= span.start AND day < span.until"
_TABLE = DayReading._meta.db_table
# Rows of (span, days from its start, packed days). PostgreSQL joins consecutive days into one.
_DAYS = {
    "postgresql": f"""
        SELECT n, run.first, run.wh FROM span, LATERAL (
            SELECT min(day) - span.start AS first, string_agg(wh, '' ORDER BY day) AS wh
            FROM (
                SELECT day, wh, day - (row_number() OVER (ORDER BY day))::integer AS unbroken
                FROM {_TABLE} WHERE {_WITHIN}
            ) days GROUP BY unbroken
        ) run
    """,
    "sqlite": f"""
        SELECT n, CAST(julianday(day) - julianday(span.start) AS integer), wh
        FROM span CROSS JOIN {_TABLE} ON {_WITHIN}
    """,
}
_PEAKS = f"""
    SELECT n, (
        SELECT CASE WHEN count(peak_wh) = span.days THEN max(peak_wh) END
        FROM {_TABLE} WHERE {_WITHIN}
    ) FROM span
"""


def slots_of(spans: Sequence[Span]) -> list[slots.Slots]:
    """For each span a row a day, with `MISSING` where nothing is stored."""
    days = [bytearray(slots.MISSING_DAY * span.days) for span in spans]
    for n, offset, wh in _query(spans, _DAYS[connection.vendor]):
        start = offset * slots.BYTES_PER_DAY
        days[n][start : start + len(wh)] = wh
    return [slots.unpack(packed) for packed in days]


def slots_between(supply_point_id: int, start: date, until: date) -> slots.Slots:
    return slots_of([Span(supply_point_id, start, until)])[0]


def peaks_of(spans: Sequence[Span]) -> list[int | None]:
    """Each span's largest slot, or None if any slot is missing."""
    peaks = dict(_query(spans, _PEAKS))
    return [peaks[n] for n in range(len(spans))]


def _query(spans: Sequence[Span], select: str) -> list[Any]:
    if not spans:
        return []
    wanted = json.dumps([(s.supply_point_id, str(s.start), str(s.until), s.days) for s in spans])
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH span AS MATERIALIZED ({_SPANS[connection.vendor]}) {select}", [wanted]
        )
        return cursor.fetchall()
