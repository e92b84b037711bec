import random
from datetime import date, datetime, timedelta

import pytest

from formats import slots
from formats.faults import Unreadable, Unsettled
from formats.options import Options
from formats.readings import layout_of, long
from formats.source import Source
from formats.tables import delimited, sheets_of
from tests.files import ENDS, POINT, STARTS, saved, table, workbook

DAYS = [date(2026, 9, 30), date(2026, 10, 1)]
WH = {day: [100 * n + 10 * slot + 10 for slot in range(48)] for n, day in enumerate(DAYS)}
EXPECTED = {(POINT, day): wh for day, wh in WH.items()}
RANGES = [f"{start}～{end}" for start, end in zip(STARTS, ENDS, strict=True)]
WRAPPED = [*ENDS[:-1], "0:00"]
CODES = list(range(1, 49))


def kwh(day, times=1):
    return [wh * times / 1000 for wh in WH[day]]


def wide(headings, times=1):
    return [["供給地点特定番号", "日付", *headings], *([POINT, d, *kwh(d, times)] for d in DAYS)]


def tall(heading, labels):
    rows = ([POINT, d, label, v] for d in DAYS for label, v in zip(labels, kwh(d), strict=True))
    return [["supply_point", "date", heading, "使用量(kWh)"], *rows]


def stamped(later=0, drift=0):
    step, off = timedelta(minutes=30), timedelta(milliseconds=drift)
    values = enumerate(kwh(DAYS[0]) + kwh(DAYS[1]), later)
    rows = ([POINT, datetime(2026, 9, 30) + n * step + off, value] for n, value in values)
    return [["供給地点特定番号", "日時", "kWh"], *rows]


def across(labels):
    rows = zip(labels, kwh(DAYS[0]), kwh(DAYS[1]), strict=True)
    return [[f"使用量 {POINT}"], ["時刻", *DAYS], ["", "水", "木"], *rows, ["合計", 1, 2]]


def shuffled(rows):
    return [rows[0], *random.Random(1).sample(rows[1:], len(rows) - 1)]


def read(content, **options):
    content = content if isinstance(content, bytes) else table(*content)
    faults = []
    layout = layout_of(sheets_of(Source(saved(content), "file"))[0])
    days = {
        (piece.point, date.fromordinal(piece.day)): slots.unpack(piece.wh)[0].tolist()
        for piece in layout.days(Options(**options), faults.append)
    }
    return faults or days


LAYOUTS = {
    "starts": wide(STARTS),
    "ends": wide(ENDS),
    "ends at 0:00": wide(WRAPPED),
    "ranges": wide(RANGES),
    "ranges with a unit": wide([f"{r.replace('～', '-')}(kWh)" for r in RANGES]),
    "codes": wide(CODES),
    "hours": wide([slot / 2 for slot in range(48)]),
    "kW": wide([f"{start}(kW)" for start in STARTS], times=2),
    "kW in the title": [["単位: kW"], *wide(STARTS, times=2)],
    "contract power in the title": [["契約電力(kW)", 50], *wide(STARTS)],
    "a spaced unit": [["supply_point", "date", "slot", "K Wh"], *tall("slot", CODES)[1:]],
    "reversed": [row[::-1] for row in wide(STARTS)],
    "extras": [["30分値"], *(["曜日", *row, "合計"] for row in wide(STARTS)), ["合計", "", "", 5]],
    "equal duplicates": wide(STARTS) + wide(STARTS),
    "a row a slot": tall("time", STARTS),
    "a row a slot, to 24:00": shuffled(tall("time", ENDS)),
    "a row a slot, to 0:00": tall("time", WRAPPED),
    "a row a slot, to the next date's 0:00": [
        ["supply_point", "date", "time", "kWh"],
        *([point, at.date(), f"{at:%H:%M}", value] for point, at, value in stamped(later=1)[1:]),
    ],
    "a row a range": shuffled(tall("時間帯", RANGES)),
    "a row a code": shuffled(tall("時刻コード", CODES)),
    "timestamps": shuffled(stamped()),
    "timestamps of ends": stamped(later=1),
    "timestamps to the same date's 0:00": [
        ["supply_point", "timestamp", "kWh"],
        *([point, f"{day} {time}", value] for point, day, time, value in tall("", WRAPPED)[1:]),
    ],
    "a column a day": across(STARTS),
    "a column a day, ends": across(ENDS),
    "drifting workbook": workbook(corner=(1, 1), 値=stamped(drift=-3)),
    "workbook with units": workbook(
        corner=(1, 1),
        値=[
            wide([timedelta(minutes=30 * n, milliseconds=-2) for n in CODES])[0],
            ["", "", *["kW"] * 48],
            *wide(STARTS, times=2)[1:],
        ],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_reads_alike(name):
    assert read(LAYOUTS[name]) == EXPECTED


def test_days_that_spill_to_disk_are_put_together_again(monkeypatch):
    monkeypatch.setattr(long, "_DAYS_IN_MEMORY", 1)
    monkeypatch.setattr(delimited, "_CHARACTERS_A_BLOCK", 200)
    rows = shuffled(tall("時刻コード", CODES))
    assert read(rows) == EXPECTED
    assert "twice" in read([*rows, [POINT, DAYS[0], 1, 9]])[0].cause


def test_a_bare_file_asks_all_its_questions_at_once():
    rows = [[day, *kwh(day, times=2)] for day in DAYS]
    with pytest.raises(Unsettled) as asked:
        read(rows)
    assert asked.value.options == ["supply_point", "unit"]
    assert read(rows, supply_point=POINT, unit="kW") == EXPECTED


def test_part_of_a_day_cannot_show_whether_times_are_ends():
    rows = [["supply_point", "date", "time", "kWh"], [POINT, DAYS[0], "10:00", 1]]
    with pytest.raises(Unsettled, match="start or the end"):
        read(rows)
    assert read(rows, times="start")[POINT, DAYS[0]].index(1000) == 20
    assert read(rows, times="end")[POINT, DAYS[0]].index(1000) == 19


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (tall("time", STARTS), {"unit": "kW"}, "kWh, not kW"),
        (wide(ENDS), {"times": "start"}, "ends and not starts"),
        (wide([f"{start}(Wh)" for start in STARTS]), {}, "as Wh"),
        ([row[:-1] for row in wide(STARTS)], {}, "23:30"),
        (tall("time", STARTS)[:1] + tall("time", STARTS)[1::2], {}, "hourly"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(rows, options, cause):
    with pytest.raises(Unreadable, match=cause):
        read(rows, **options)


def test_blank_and_kessoku_are_missing_and_zero_is_zero():
    rows = wide(STARTS)
    rows[1][2:6] = ["", "欠測", "-", 0]
    assert read(rows)[POINT, DAYS[0]][:5] == [-1, -1, -1, 0, 50]


def test_negative_values_and_conflicts_are_named():
    rows = wide(STARTS)
    rows.append([*rows[2][:-1], 7])
    rows[1][3:5] = ["-0.1", "x"]
    assert [(fault.row, fault.column) for fault in read(rows)] == [
        (2, "00:30"),
        (2, "01:00"),
        (4, "23:30"),
    ]


@pytest.mark.parametrize("block", [1, 200, 100_000])
def test_a_slot_given_twice_is_a_fault_only_if_its_values_differ(block, monkeypatch):
    monkeypatch.setattr(delimited, "_CHARACTERS_A_BLOCK", block)
    header, *rows = tall("time", STARTS)
    blanks = [[*row[:-1], ""] for row in rows]
    assert read(shuffled([header, *rows, *blanks, *rows, ["合計", "", "", 5]])) == EXPECTED
    (fault,) = read([header, *rows, [POINT, DAYS[1], "1:00", 9]])
    assert (fault.row, fault.column, "from row 50" in fault.cause) == (98, "01:00", True)


@pytest.mark.parametrize("block", [1, 200, 100_000])
@pytest.mark.parametrize("note", ["", '"two\nlines"'])
def test_rows_keep_their_numbers_and_widths_across_blocks(block, note, monkeypatch):
    monkeypatch.setattr(delimited, "_CHARACTERS_A_BLOCK", block)
    rows = [["30分値"], [], *([*row, ""] for row in tall("time", STARTS))]
    rows[40][-1] = note
    assert read(table(*rows).rstrip().encode()) == EXPECTED
    rows[60].pop()
    rows[61].append("1")
    rows[90][3] = "x"
    assert [fault.row for fault in read(rows)] == [62, 91]


def test_a_bad_first_value_does_not_put_the_times_in_doubt():
    rows = tall("time", STARTS)
    rows[1][3] = "#DIV/0!"
    assert [(fault.row, fault.value) for fault in read(rows)] == [(2, "#DIV/0!")]
