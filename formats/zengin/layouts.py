"""The records of each type of file. Widths are in bytes."""

from typing import NamedTuple

from formats.zengin.records import Layout, digits, text, unused

DEBITS, TRANSFERS, NOTICES, STATEMENT = "91", "21", "01", "03"


class FileLayout(NamedTuple):
    header: Layout
    data: Layout
    trailer: Layout
    end: Layout


_TYPE = digits("type", "種別コード", 2), digits("charset", "コード区分", 1, optional=True)
_BRANCH = (
    digits("bank", "銀行番号", 4),
    unused("銀行名", 15),
    digits("branch", "支店番号", 3),
    unused("支店名", 15),
)
_ACCOUNT = digits("account_type", "預金種目", 1), digits("account", "口座番号", 7)
_TOTALS = digits("count", "合計件数", 6), digits("total", "合計金額", 12)
_PERIOD = (
    digits("created", "作成日", 6),
    digits("first_day", "勘定日(自)", 6),
    digits("last_day", "勘定日(至)", 6),
)
_PAYER = (
    text("payer_code", "振込依頼人コード", 10),
    text("payer_name", "振込依頼人名", 48),
    text("payer_bank", "仕向銀行名", 15),
    text("payer_branch", "仕向店名", 15),
)

_DEBITS = FileLayout(
    Layout(
        "1",
        *_TYPE,
        digits("sender_code", "委託者コード", 10),
        text("sender_name", "委託者名", 40),
        digits("day", "引落日", 4),
        *_BRANCH,
        *_ACCOUNT,
        unused("ダミー", 17),
    ),
    Layout(
        "2",
        *_BRANCH,
        unused("ダミー", 4),
        *_ACCOUNT,
        text("holder", "預金者名", 30),
        digits("amount", "引落金額", 10),
        digits("new_code", "新規コード", 1, optional=True),
        text("key", "顧客番号", 20),  # digits at most banks, text at some
        digits("result", "振替結果コード", 1, optional=True),
        unused("ダミー", 8),
    ),
    Layout(
        "8",
        *_TOTALS,
        digits("collected_count", "振替済件数", 6, optional=True),
        digits("collected_total", "振替済金額", 12, optional=True),
        digits("failed_count", "振替不能件数", 6, optional=True),
        digits("failed_total", "振替不能金額", 12, optional=True),
        unused("ダミー", 65),
    ),
    Layout("9", unused("ダミー", 119)),
)

_TRANSFERS = FileLayout(
    Layout(
        "1",
        *_TYPE,
        digits("sender_code", "振込依頼人コード", 10),
        text("sender_name", "振込依頼人名", 40),
        digits("day", "取組日", 4),
        *_BRANCH,
        *_ACCOUNT,
        unused("ダミー", 17),
    ),
    Layout(
        "2",
        *_BRANCH,
        unused("手形交換所番号", 4),
        *_ACCOUNT,
        text("holder", "受取人名", 30),
        digits("amount", "振込金額", 10),
        digits("new_code", "新規コード", 1, optional=True),
        text("key", "顧客コード", 20),  # two codes of ten digits, or EDI情報
        digits("route", "振込指定区分", 1, optional=True),
        unused("識別表示", 1),
        unused("ダミー", 7),
    ),
    Layout("8", *_TOTALS, unused("ダミー", 101)),
    _DEBITS.end,
)

_NOTICE = (
    digits("inquiry", "照会番号", 6, optional=True),
    digits("booked", "勘定日", 6),
    digits("valued", "起算日", 6, optional=True),
)
_CANCELLED = digits("cancelled", "取消区分", 1, optional=True)

_NOTICES = FileLayout(
    Layout("1", *_TYPE, *_PERIOD, *_BRANCH, *_ACCOUNT, unused("口座名", 40), unused("ダミー", 93)),
    Layout(
        "2",
        *_NOTICE,
        digits("amount", "金額", 10),
        digits("uncleared", "うち他店券金額", 10, optional=True),
        *_PAYER,
        _CANCELLED,
        text("edi", "EDI情報", 20),
        unused("ダミー", 52),
    ),
    Layout(
        "8",
        digits("count", "振込合計件数", 6),
        digits("total", "振込合計金額", 12),
        digits("cancelled_count", "取消合計件数", 6, optional=True),
        digits("cancelled_total", "取消合計金額", 12, optional=True),
        unused("ダミー", 163),
    ),
    Layout("9", unused("ダミー", 199)),
)

# Type 01's second data record, with room for twelve digits. Nothing in the file announces it.
WIDE_NOTICE = Layout(
    "2",
    *_NOTICE,
    digits("amount", "金額", 10),
    digits("uncleared", "うち他店券金額", 10, optional=True),
    *_PAYER,
    _CANCELLED,
    digits("wide_amount", "金額(2)", 12, optional=True),
    digits("wide_uncleared", "うち他店券金額(2)", 12, optional=True),
    text("edi", "EDI情報", 20),
    unused("ダミー", 28),
)

_STATEMENT = FileLayout(
    Layout(
        "1",
        *_TYPE,
        *_PERIOD,
        *_BRANCH,
        unused("ダミー", 3),
        digits("account_type", "預金種目", 1),
        digits("account", "口座番号", 10),
        unused("口座名", 40),
        text("sign", "貸越区分", 1),
        unused("通帳・証書区分", 1),
        digits("balance", "取引前残高", 14, optional=True),
        unused("ダミー", 71),
    ),
    Layout(
        "2",
        digits("inquiry", "照会番号", 8, optional=True),
        digits("booked", "勘定日", 6),
        digits("valued", "預入・払出日", 6, optional=True),
        digits("direction", "入払区分", 1),
        digits("category", "取引区分", 2, optional=True),
        digits("amount", "取引金額", 12),
        digits("uncleared", "うち他店券金額", 12, optional=True),
        unused("交換呈示日", 6),
        unused("不渡返還日", 6),
        unused("手形・小切手区分", 1),
        unused("手形・小切手番号", 7),
        unused("僚店番号", 3),
        *_PAYER,
        text("memo", "摘要内容", 20),
        text("edi", "EDI情報", 20),
        unused("ダミー", 1),
    ),
    Layout(
        "8",
        digits("in_count", "入金件数", 6),
        digits("in_total", "入金額合計", 13),
        digits("out_count", "出金件数", 6),
        digits("out_total", "出金額合計", 13),
        text("sign", "貸越区分", 1),
        digits("balance", "取引後残高", 14, optional=True),
        digits("count", "データ・レコード件数", 7),
        unused("ダミー", 139),
    ),
    Layout(
        "9",
        digits("records", "レコード総件数", 10, optional=True),
        digits("accounts", "口座数", 5, optional=True),
        unused("ダミー", 184),
    ),
)

LAYOUTS = {DEBITS: _DEBITS, TRANSFERS: _TRANSFERS, NOTICES: _NOTICES, STATEMENT: _STATEMENT}
