"""Small files laid out by byte position, independently of the product's own layouts."""

from dataclasses import dataclass
from datetime import date


def record(width, fields):
    line = bytearray(b" " * width)
    for start, value in fields.items():
        encoded = value.encode("cp932")
        line[start - 1 : start - 1 + len(encoded)] = encoded
    assert len(line) == width
    return bytes(line)


def joined(records, end=b"\r\n"):
    return b"".join(line + end for line in records)


@dataclass
class Line:
    name: str
    amount: int
    day: str = "2026-10-20"
    inquiry: str = ""
    code: str = ""
    edi: str = ""
    cancel: bool = False
    out: bool = False
    category: str = "11"
    memo: str = ""
    uncleared: int = 0


def stamp(day, western=False):
    day = date.fromisoformat(day)
    return f"{day.year - (2000 if western else 2018):02}{day:%m%d}"


def period(lines, western, created):
    days = sorted(line.day for line in lines) or ["2026-10-20"]
    return "".join(stamp(day, western) for day in (created or days[-1], days[0], days[-1]))


def notice_group(*lines, wide=False, western=False, created=None, account="7654321"):
    rows = [
        record(
            200,
            {
                1: "1010",
                5: period(lines, western, created),
                23: "0001",
                42: "001",
                60: "1" + account,
            },
        )
    ]
    for line in lines:
        fields = {
            1: "2",
            2: line.inquiry and line.inquiry.zfill(6),
            8: stamp(line.day, western) * 2,
            20: f"{line.amount if line.amount < 10**10 else 0:010}{line.uncleared:010}",
            40: line.code and line.code.zfill(10),
            50: line.name,
            98: "ﾐﾎﾝ",
            113: "ﾎﾝﾃﾝ",
            128: "1" if line.cancel else "",
        }
        large = line.amount if line.amount >= 10**10 else 0
        rest = {129: f"{large:012}{0:012}", 153: line.edi} if wide else {129: line.edi}
        rows.append(record(200, fields | rest))
    paid = [line.amount for line in lines if not line.cancel]
    taken = [line.amount for line in lines if line.cancel]
    totals = f"8{len(paid):06}{sum(paid):012}{len(taken):06}{sum(taken):012}"
    return [*rows, record(200, {1: totals})]


def notices(*lines, **options):
    """Type 01."""
    return joined([*notice_group(*lines, **options), record(200, {1: "9"})])


def statement(*lines, western=False, created=None):
    """Type 03."""
    opening = 1_000_000
    header = {1: "1030", 5: period(lines, western, created), 23: "0001", 42: "001"}
    rows = [record(200, header | {60: "000", 63: "10007654321", 114: f"11{opening:014}"})]
    for line in lines:
        fields = {
            1: "2",
            2: line.inquiry and line.inquiry.zfill(8),
            10: stamp(line.day, western) * 2,
            22: "219" if line.cancel else ("2" if line.out else "1") + line.category,
            25: f"{line.amount:012}{line.uncleared:012}",
            72: line.code and line.code.zfill(10),
            82: line.name,
            160: line.memo,
            180: line.edi,
        }
        rows.append(record(200, fields))
    ins = [line.amount for line in lines if not (line.out or line.cancel)]
    outs = [line.amount for line in lines if line.out or line.cancel]
    closing = opening + sum(ins) - sum(outs)
    trailer = (
        f"8{len(ins):06}{sum(ins):013}{len(outs):06}{sum(outs):013}"
        f"{1 if closing >= 0 else 2}{abs(closing):014}{len(lines):07}"
    )
    rows.append(record(200, {1: trailer}))
    return joined([*rows, record(200, {1: f"9{len(rows) + 1:010}00001"})])


def overwritten(content, line, position, text):
    """`line` and `position` count from 1."""
    lines = content.split(b"\r\n")
    old, new = lines[line - 1], text.encode("cp932")
    lines[line - 1] = old[: position - 1] + new + old[position - 1 + len(new) :]
    return b"\r\n".join(lines)
