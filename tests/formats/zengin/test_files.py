from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats.zengin import (
    Account,
    Batch,
    Order,
    ZenginError,
    file_type,
    fingerprint,
    read_batches,
    read_results,
    read_statements,
    write_batch,
)
from formats.zengin.layouts import LAYOUTS, WIDE_NOTICE
from tests.formats.zengin.samples import (
    Line,
    joined,
    notice_group,
    notices,
    overwritten,
    record,
    statement,
)

NEAR = date(2026, 11, 1)
OURS = Account("0001", "001", "1", "7654321")
ORDERS = [
    Order(Account("0005", "002", "1", "0012345"), "ﾐﾎﾝ ｼﾞﾛｳ", 12_345, "42", "1"),
    Order(Account("9900", "403", "2", "1234567"), "ｶ)ﾐﾎﾝ", 500, "A7", "0", "1"),
]
BATCH = Batch("91", "0000012345", "ﾐﾎﾝﾃﾞﾝﾘﾖｸ(ｶ", "1027", OURS, ORDERS)
RESULT = write_batch(BATCH, as_result=True)
LINES = [
    Line("ﾐﾎﾝ ｼﾞﾛｳ", 5000, inquiry="7", code="123", edi="202610-00000001"),
    Line("ｶ)ﾐﾎﾝ", 800, "2026-10-21", cancel=True),
]


def read(content):
    if file_type(content) in ("01", "03"):
        return read_statements(content, NEAR)
    return read_results(content)


def test_every_layout_fills_its_record():
    widths = {kind: {layout.width for layout in layouts} for kind, layouts in LAYOUTS.items()}
    assert widths == {"91": {120}, "21": {120}, "01": {200}, "03": {200}}
    assert WIDE_NOTICE.width == 200


def test_a_debit_request_has_each_field_in_its_place():
    header = {1: "19100000012345ﾐﾎﾝﾃﾞﾝﾘﾖｸ(ｶ", 55: "10270001", 78: "001", 96: "17654321"}
    first = {1: "20005", 21: "002", 43: "10012345ﾐﾎﾝ ｼﾞﾛｳ", 81: f"00000123451{42:020}0"}
    second = {1: "29900", 21: "403", 43: "21234567ｶ)ﾐﾎﾝ", 81: "00000005000A7", 112: "0"}
    trailer = {1: "8000002000000012845" + "0" * 36}
    expected = joined(record(120, fields) for fields in (header, first, second, trailer, {1: "9"}))
    assert write_batch(BATCH) == expected


def test_a_transfer_request_has_each_field_in_its_place():
    lines = write_batch(BATCH._replace(type="21", orders=ORDERS[:1])).split(b"\r\n")
    data = {1: "20005", 21: "002", 43: "10012345ﾐﾎﾝ ｼﾞﾛｳ", 81: f"00000123451{42:020}7"}
    assert lines[0].startswith(b"12100000012345")
    assert lines[1:3] == [record(120, data), record(120, {1: "8000001000000012345"})]


@pytest.mark.parametrize("change", [{"amount": 10**10}, {"amount": -1}, {"holder": "見本"}])
def test_what_does_not_fit_is_refused_and_never_cut(change):
    with pytest.raises(ZenginError):
        write_batch(BATCH._replace(orders=[ORDERS[0]._replace(**change)]))


def test_a_request_is_not_taken_for_a_result_in_which_everyone_paid():
    with pytest.raises(ZenginError, match="a debit request, not its result"):
        read_results(write_batch(BATCH))


@pytest.mark.parametrize("make", [notices, statement])
@pytest.mark.parametrize("western", [False, True])
def test_credits_and_cancellations_are_read_in_either_calendar(make, western):
    [found] = read(make(*LINES, western=western))
    credit, cancellation = found.movements
    assert (found.account, found.last_day) == (OURS, date(2026, 10, 21))
    assert (credit.booked_on, credit.amount, credit.cancels) == (date(2026, 10, 20), 5000, False)
    assert (credit.inquiry, credit.payer_code, credit.payer_name) == ("7", "123", "ﾐﾎﾝ ｼﾞﾛｳ")
    assert credit.edi == "202610-00000001"
    assert (cancellation.amount, cancellation.cancels) == (800, True)


@pytest.mark.parametrize("amount", [5000, 12_000_000_000])
def test_the_unmarked_second_layout_of_type_01_is_recognised(amount):
    [found] = read(notices(Line("ﾐﾎﾝ", amount, edi="INV1"), wide=True))
    assert [(m.amount, m.edi) for m in found.movements] == [(amount, "INV1")]


def test_digits_in_the_edi_field_are_not_taken_for_the_second_layout():
    [found] = read(notices(Line("ﾐﾎﾝ", 5000, edi="20261000000001000000")))
    assert [(m.amount, m.edi) for m in found.movements] == [(5000, "20261000000001000000")]


def test_the_totals_of_type_01_may_include_its_cancellations():
    assert read(overwritten(notices(*LINES), 4, 2, f"{2:06}{5800:012}")) == read(notices(*LINES))


def test_a_file_may_have_several_groups():
    groups = [*notice_group(LINES[0]), *notice_group(account="0000002"), record(200, {1: "9"})]
    assert [len(found.movements) for found in read(joined(groups))] == [1, 0]


COPIES = {
    "LF": lambda content: content.replace(b"\r\n", b"\n"),
    "CR": lambda content: content.replace(b"\r\n", b"\r"),
    "no line ends": lambda content: content.replace(b"\r\n", b""),
    "no line ends, then 0x1A": lambda content: content.replace(b"\r\n", b"") + b"\x1a",
    "0x1A": lambda content: content + b"\x1a",
    "blank lines": lambda content: b"\r\n" + content + b"\r\n",
    "trimmed": lambda content: joined(line.rstrip() for line in content.splitlines()),
    "UTF-8": lambda content: content.decode("cp932").encode("utf-8-sig"),
    "UTF-16": lambda content: content.decode("cp932").encode("utf-16"),
}
SAMPLES = {"91": RESULT, "01": notices(*LINES), "03": statement(*LINES)}


@pytest.mark.parametrize("copy", COPIES)
@pytest.mark.parametrize("kind", SAMPLES)
def test_every_copy_of_a_file_reads_the_same(kind, copy):
    content = COPIES[copy](SAMPLES[kind])
    assert file_type(content) == kind
    assert read(content) == read(SAMPLES[kind])
    assert fingerprint(content) == fingerprint(SAMPLES[kind])


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("end", [b"\r\n", b""])
def test_a_file_cut_off_anywhere_before_its_end_record_is_refused(kind, end):
    content = SAMPLES[kind].replace(b"\r\n", end)
    for length in range(20, content.rindex(b"9" if kind != "03" else b"90000") + 1):
        with pytest.raises(ZenginError, match="cut off"):
            read(content[:length])


@pytest.mark.parametrize(
    ("kind", "line", "position", "text", "field"),
    [
        ("91", 2, 90, "6", "合計金額"),
        ("91", 4, 7, "3", "合計件数"),
        ("91", 3, 112, "0", "振替済件数"),
        ("91", 4, 55, "1", "振替不能金額"),
        ("91", 2, 85, "O", "引落金額"),
        ("01", 2, 29, "1", "振込合計金額"),
        ("01", 3, 29, "1", "取消合計金額"),
        ("01", 2, 10, "13", "勘定日"),
        ("01", 2, 128, "2", "取消区分"),
        ("03", 2, 36, "1", "入金額合計"),
        ("03", 3, 36, "1", "出金額合計"),
        ("03", 4, 54, "1", "取引後残高"),
        ("03", 5, 16, "2", "口座数"),
        ("03", 5, 11, "9", "レコード総件数"),
        ("03", 1, 63, "6", "預金種目"),
    ],
)
def test_a_fault_names_its_field(kind, line, position, text, field):
    with pytest.raises(ZenginError) as fault:
        read(overwritten(SAMPLES[kind], line, position, text))
    assert fault.value.field == field


def test_a_record_that_lost_a_byte_is_refused():
    with pytest.raises(ZenginError, match="119 bytes") as fault:
        read(RESULT.replace("ｼﾞﾛ".encode("cp932"), "ｼﾛ".encode("cp932")))
    assert fault.value.record == 2


def test_ebcdic_is_named():
    with pytest.raises(ZenginError, match="EBCDIC"):
        read(("1911" + "0" * 116).encode("cp500"))


def numbers(width):
    return st.integers(0, 10**width - 1).map(lambda number: f"{number:0{width}}")


accounts = st.builds(Account, numbers(4), numbers(3), st.sampled_from("129"), numbers(7))
names = st.text("ｱｿﾝAZ09-.", min_size=1, max_size=30)
orders = st.builds(
    Order,
    accounts,
    names,
    st.integers(1, 10**10 - 1),
    st.integers(1, 10**20 - 1).map(str),
    st.sampled_from("012"),
    st.sampled_from("0123489"),
)


@given(st.builds(Batch, st.just("91"), numbers(10), names, numbers(4), accounts, st.lists(orders)))
def test_what_is_written_reads_back(batch):
    assert read_results(write_batch(batch, as_result=True)) == [batch]
    request = batch._replace(orders=[order._replace(result="0") for order in batch.orders])
    for kind in ("91", "21"):
        assert read_batches(write_batch(batch._replace(type=kind))) == [request._replace(type=kind)]


@settings(max_examples=400)
@given(
    st.sampled_from([b"", *SAMPLES.values()]),
    st.lists(st.tuples(st.integers(0, 1100), st.integers(0, 4), st.binary(max_size=4)), max_size=4),
)
def test_any_bytes_give_a_result_or_a_clear_error(content, edits):
    for at, length, patch in edits:
        content = content[:at] + patch + content[at + length :]
    try:
        outcome = read(content)
    except ZenginError as error:
        outcome = str(error)
    assert isinstance(outcome, list) or outcome.endswith(".")
