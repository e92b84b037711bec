import csv
import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from formats import dates, limits, values
from formats.faults import Unreadable
from formats.source import Source, unpack
from formats.tables import Column, Header, sheets_of, writing
from tests.files import POINT, saved, workbook, zipped

COLUMNS = [
    Column("name", "氏名"),
    Column("date", "日付", dates.day),
    Column("amount", "金額", values.number),
]
CLEAN = "name,date,amount\n髙橋,2026-09-01,1234\n山﨑,2026-09-02,-5.5\n"
ROWS = [
    {"name": "髙橋", "date": date(2026, 9, 1), "amount": 1234},
    {"name": "山﨑", "date": date(2026, 9, 2), "amount": Decimal("-5.5")},
]


def read(content):
    (sheet,) = sheets_of(Source(saved(content), "file"))
    header = Header.find(sheet, COLUMNS)
    faults = list(header.faults())
    return list(header.rows(sheet, faults.append)), faults


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "cp932", "utf-16", "utf-16-be")},
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("1234", "1,234"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "padded": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace("髙橋,", '"髙橋" ,'),
    "titles and totals": f"一覧,2026年9月\n\n{CLEAN},,\n合計,,1228.5\n※税込\n",
    "joined": CLEAN.replace("山﨑", "name,date,amount\n山﨑"),
    "reordered": '備考,金額（円）,ＤＡＴＥ,氏名\nx,"¥1,234",R8.9.1,髙橋\n,▲5.5,2026/9/2,山﨑\n',
    "workbook": workbook(
        corner=(1, 1),
        一覧=[
            ["氏名", "日付", "金額"],
            ["", "", "円"],
            ["髙橋", date(2026, 9, 1), 1234],
            ["山﨑", datetime(2026, 9, 1, 23, 59, 59, 998000), -5.5],
        ],
    ),
}


@pytest.mark.parametrize("way", SAME)
def test_every_way_of_saving_reads_alike(way):
    assert read(SAME[way]) == (ROWS, [])


def test_all_faults_come_together_with_their_places():
    rows, faults = read(f"題\n{CLEAN}x,soon,many\n,2026-09-03,1\ny,2026-09-04,1,234\n")
    assert rows == ROWS
    assert [fault[1:] for fault in faults] == [
        (5, "date", "soon"),
        (5, "amount", "many"),
        (6, "name", ""),
        (7, "4", "234"),
    ]


def test_a_workbooks_rows_are_numbered_as_excel_shows_them():
    content = workbook(corner=(2, 1), a=[["name", "date", "amount"], ["x", "soon", 1]])
    assert read(content)[1][0].row == 4


def test_a_doubled_heading_is_a_fault():
    assert "Two columns" in read("name,date,amount,金額\n")[1][0].cause


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,date,amount\n鈴木,2026-09-01,1\n".encode("euc_jp"), "CSV UTF-8"),
        (CLEAN.encode() + "髙橋".encode("cp932") + b"\x81\n", "CSV UTF-8"),
        (CLEAN + '"open,2026-09-03,1\nx,2026-09-04,2\n', "quotation mark"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text"),
        (SAME["workbook"][:900], "damaged"),
        ("name;date;amount\nx;2026-09-01;2.349\n", "thousands or decimals"),
        ("x" * 1_200_000, "characters long"),
        (workbook(corner=(1_000_000, 16_000), far=[["x"]]), "cells"),
    ],
    ids=range(8),
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause):
    with pytest.raises(Unreadable, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("FILE_BYTES", "The file is over"), ("UNZIPPED_BYTES", "Unzipped"), ("ZIP_MEMBERS", "files")],
)
def test_a_zip_over_a_limit_is_not_unpacked(limit, cause, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, limit, 1)
    (folder := tmp_path / "out").mkdir()
    with pytest.raises(Unreadable, match=cause):
        unpack(Source(saved(zipped({"a": CLEAN, "b": CLEAN})), "z"), folder)
    assert not list(folder.iterdir())


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)
    with pytest.raises(Unreadable, match="over 2 rows"):
        read(CLEAN)


RECORD = {
    "point": POINT,
    "name": "=1+1",
    "yen": -5,
    "price": Decimal("1.50"),
    "on": date(2026, 9, 1),
}
HEADINGS = {name: name for name in RECORD}


def test_csv_for_excel_keeps_digits_and_makes_no_formula_of_text():
    text = "".join(writing.csv_chunks(HEADINGS, [RECORD]))
    assert text.startswith("\ufeff")
    cells = list(csv.reader(io.StringIO(text)))[1]
    assert cells == [f'="{POINT}"', "'=1+1", "-5", "1.5", "2026-09-01"]
    assert [values.trimmed(cell) for cell in cells[:2]] == [POINT, "=1+1"]


def test_a_workbook_keeps_text_as_text_and_runs_on(monkeypatch):
    monkeypatch.setattr(writing, "_ROWS_A_SHEET", 2)
    writing.write_xlsx(output := io.BytesIO(), HEADINGS, [RECORD] * 3)
    first, second = openpyxl.load_workbook(output)
    assert [(cell.value, cell.data_type) for cell in first[2]] == [
        (POINT, "s"),
        ("=1+1", "s"),
        (-5, "n"),
        (1.5, "n"),
        (datetime(2026, 9, 1), "d"),
    ]
    assert (first.max_row, second.max_row) == (3, 2)
