"""What a bank says of our account: transfers received (01) and all movements (03)."""

from datetime import date
from typing import NamedTuple

from formats.i18n import gettext as _
from formats.zengin.accounts import Account
from formats.zengin.framing import Group, check_total, frame
from formats.zengin.layouts import LAYOUTS, NOTICES, STATEMENT, WIDE_NOTICE
from formats.zengin.orders import account_of
from formats.zengin.records import Record

BY_TRANSFER, CORRECTION = "11", "19"  # values of 取引区分
_YEAR_ZERO = 2018, 2000  # of 令和, and of a Western year's last two digits
_TIME_DEPOSITS = "5", "6", "7"


class Movement(NamedTuple):
    position: int
    booked_on: date
    value_on: date
    amount: int
    incoming: bool
    category: str
    uncleared: int  # cheques on other banks, which may yet bounce
    inquiry: str
    payer_code: str
    payer_name: str
    payer_bank: str
    payer_branch: str
    edi: str
    memo: str

    @property
    def cancels(self) -> bool:
        """Whether the bank is taking back an earlier credit."""
        return not self.incoming and self.category == CORRECTION


class Statement(NamedTuple):
    type: str
    account: Account
    first_day: date
    last_day: date
    movements: list[Movement]


def read_statements(content: bytes, near: date) -> list[Statement]:
    """A year has two digits, of the era or Western: it is read as whichever is closer to `near`."""
    kind, groups, end = frame(content, NOTICES, STATEMENT)
    statements = []
    for group in groups:
        header = group.header
        period = _date(header, "first_day", near), _date(header, "last_day", near)
        movements = _notices(group, near) if kind == NOTICES else _movements(group, near)
        statements.append(Statement(kind, account_of(header), *period, movements))
    if kind == STATEMENT:
        _check_end(end, groups)
    return statements


def _notices(group: Group, near: date) -> list[Movement]:
    narrow = LAYOUTS[NOTICES].data
    layout = WIDE_NOTICE if any(_is_wide(raw) for _at, raw in group.data) else narrow
    movements = []
    for position, raw in group.data:
        record = layout.read(raw, position)
        if record["cancelled"] not in ("", "0", "1"):
            raise _unknown_code(record, "cancelled")
        if layout is WIDE_NOTICE and not record.number("amount"):
            record.update(amount=record["wide_amount"], uncleared=record["wide_uncleared"])
        incoming = record["cancelled"] != "1"
        movements.append(_movement(record, near, incoming, BY_TRANSFER if incoming else CORRECTION))

    trailer = group.trailer
    cancelled = [m.amount for m in movements if m.cancels]
    # Descriptions leave open whether the first two totals take in the cancellations.
    with_cancelled = trailer.number("count") == len(movements)
    counted = [m.amount for m in movements if m.incoming or with_cancelled]
    check_total(trailer, "count", len(counted))
    check_total(trailer, "total", sum(counted))
    if trailer["cancelled_count"] or trailer["cancelled_total"]:
        check_total(trailer, "cancelled_count", len(cancelled))
        check_total(trailer, "cancelled_total", sum(cancelled))
    return movements


def _is_wide(raw: bytes) -> bool:
    """The narrow layout has an amount in its first field, and nothing after its EDI情報."""
    first, second, second_uncleared, edi = (
        raw[WIDE_NOTICE.spans[name]] for name in ("amount", "wide_amount", "wide_uncleared", "edi")
    )
    if not (first.isdigit() and second.isdigit()):
        return not second.strip() and bool(edi.strip(b" 0"))
    return not int(first) or (second_uncleared.isdigit() and int(second) in (0, int(first)))


def _movements(group: Group, near: date) -> list[Movement]:
    header, data, trailer = group
    if header["account_type"] in _TIME_DEPOSITS:
        message = _("This is a time deposit. Fetch the statement of the collecting account alone.")
        raise header.fault("account_type", message)
    movements = []
    for position, raw in data:
        record = LAYOUTS[STATEMENT].data.read(raw, position)
        if record["direction"] not in ("1", "2"):
            raise _unknown_code(record, "direction")
        category = record["category"] if record.number("category") else ""
        movements.append(_movement(record, near, record["direction"] == "1", category))

    credits = [m.amount for m in movements if m.incoming]
    withdrawals = [m.amount for m in movements if not m.incoming]
    check_total(trailer, "in_count", len(credits))
    check_total(trailer, "in_total", sum(credits))
    check_total(trailer, "out_count", len(withdrawals))
    check_total(trailer, "out_total", sum(withdrawals))
    check_total(trailer, "count", len(movements))
    if header["sign"] in ("1", "2") and header["balance"] and trailer.number("balance"):
        opening = header.number("balance") * (-1 if header["sign"] == "2" else 1)
        check_total(trailer, "balance", abs(opening + sum(credits) - sum(withdrawals)))
    return movements


def _check_end(end: Record, groups: list[Group]) -> None:
    """These counts are what shows that a whole account's group has gone missing."""
    if end.number("accounts") not in (0, len({account_of(group.header) for group in groups})):
        check_total(end, "accounts", len(groups))
    data = sum(len(group.data) for group in groups)
    # Descriptions do not say which records count, so each likely way is accepted.
    if end.number("records") not in (0, data, end.position - 1):
        check_total(end, "records", end.position)


def _movement(record: Record, near: date, incoming: bool, category: str) -> Movement:
    booked_on = _date(record, "booked", near)
    return Movement(
        position=record.position,
        booked_on=booked_on,
        value_on=_date(record, "valued", near) if record.number("valued") else booked_on,
        amount=record.number("amount"),
        incoming=incoming,
        category=category,
        uncleared=record.number("uncleared"),
        inquiry=record["inquiry"].lstrip("0"),
        payer_code=record["payer_code"].lstrip("0"),
        payer_name=record["payer_name"],
        payer_bank=record["payer_bank"],
        payer_branch=record["payer_branch"],
        edi=record["edi"],
        memo=record.get("memo", ""),
    )


def _date(record: Record, name: str, near: date) -> date:
    years, month_and_day = divmod(record.number(name), 10_000)
    year = min((zero + years for zero in _YEAR_ZERO), key=lambda year: abs(year - near.year))
    try:
        return date(year, *divmod(month_and_day, 100))
    except ValueError:
        raise record.fault(name, _("“%s” is not a date.") % record[name]) from None


def _unknown_code(record: Record, name: str) -> Exception:
    return record.fault(name, _("“%s” is not a code that this field has.") % record[name])
