"""Whatever a file holds, loading it ends in a result or in faults that say why."""

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from common.importing import TableImporter, all_importers
from contracts.models import SupplyPoint
from contracts.terms import shipped_sources
from tests import factories as make
from tests.files import (
    POINT,
    STARTS,
    attempt,
    confirmed,
    grid_name,
    preliminary,
    table,
    usage,
    workbook,
    zipped,
)

TABLES = [
    [[column.name for column in kind.columns], [column.example for column in kind.columns]]
    for kind in all_importers().values()
    if issubclass(kind, TableImporter)
] + [
    [["supply_point", "date", *STARTS], [POINT, "2026-09-10", *["1"] * 48]],
    [["supply_point", "timestamp", "kWh"], [POINT, "2026-09-10 24:00", "1"]],
    [[POINT], ["kWh", "2026-09-10"], *([start, "1"] for start in STARTS)],
]
XML = confirmed(usage(POINT, {"20260910": 1}, JP06426=48, JP06406=96, JP06446="20261110"))
SAMPLES = [
    *(table(*rows).encode() for rows in TABLES),
    *(text.encode() for text in (XML, shipped_sources()[0])),
    preliminary("20260910", {"01": [(POINT, 0, 1)]}).encode(),
    table(*TABLES[0]).encode("utf-16"),
    zipped({grid_name(): XML}),
    workbook(sheet=TABLES[0]),
]
CELLS = st.text(max_size=12) | st.sampled_from(
    ["", "0", "-1", "99999999999", "1e14", "0.0000001", "2199-12-31", "1926-01", "\0", "x" * 300]
)


@pytest.fixture
def answer(db):
    point = SupplyPoint.objects.create(number=POINT)
    make.contract(code="K0001", supply_point=point, customer=make.customer(code="C0001"))
    make.plan(code="standard")

    def check(content):
        with transaction.atomic():
            record = attempt(content)
            transaction.set_rollback(True)
        assert record.state == ("failed" if record.faults else "loaded")
        assert all(f.cause and "database" not in f.cause for _place, f in record.faults)

    return check


@given(content=st.binary(max_size=300) | st.text(',;\t"\n\r01:/-a<>').map(str.encode))
def test_any_bytes(answer, content):
    answer(content)


@settings(max_examples=150)
@given(data=st.data())
def test_a_damaged_file(answer, data):
    content = data.draw(st.sampled_from(SAMPLES))
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = (
            data.draw(st.integers(0, len(content))),
            data.draw(st.sampled_from([0, 1, 9, 999])),
        )
        content = content[:at] + data.draw(st.binary(max_size=2)) + content[at + cut :]
    answer(content)


@settings(max_examples=150)
@given(data=st.data())
def test_any_cell(answer, data):
    *above, row = data.draw(st.sampled_from(TABLES))
    at = data.draw(st.integers(0, len(row) - 1))
    answer(table(*above, [*row[:at], data.draw(CELLS), *row[at + 1 :]]))
