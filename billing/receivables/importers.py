import re
from collections.abc import Iterator

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.receivables.cards import NO_CARD_NUMBERS, holds_card_number
from billing.receivables.models import Payment
from billing.receivables.opening import OpeningBalance, record_opening_balances, sort_out
from billing.receivables.payments import BATCH, NewPayment, payment_faults, record_payments
from common.bulk import chunks
from common.importing import NEW, UNCHANGED, Column, Row, TableImporter, by_code
from contracts.models import Contract, Customer
from formats import dates, values
from formats.faults import Fault
from formats.tables import Sheet

_METHODS = {
    "transfer": ["振込", "銀行振込", "振り込み"],
    "debit": ["口座振替", "振替", "引落", "引き落とし"],
    "card": ["クレジットカード", "カード", "クレジット", "credit card"],
    "other": ["その他", "現金", "コンビニ", "払込票", "cash"],
}
_NOT_PAID = re.compile(
    r"失敗|エラー|拒否|否認|不能|取消|取り消|キャンセル|返金|未|保留|\bNG\b"
    r"|fail|error|declin|reject|cancel|refund|void|pending|unpaid",
    re.IGNORECASE,
)


class PaymentsImporter(TableImporter):
    kind = "payments"
    title = _("payments")
    order = 120
    columns = [
        Column(
            "reference",
            "入金番号",
            values.code,
            aliases=["参照番号", "取引番号", "決済番号", "整理番号"],
            example="2026-1027-001",
        ),
        Column(
            "customer",
            "お客さま番号",
            values.code,
            aliases=["お客様番号", "顧客番号", "顧客コード"],
            example="C0001",
        ),
        Column(
            "date", "入金日", dates.day, aliases=["日付", "支払日", "決済日"], example="2026-10-27"
        ),
        Column(
            "amount",
            "入金額",
            values.integer,
            aliases=["金額", "入金金額", "決済金額"],
            example="11800",
        ),
        Column("invoice", "請求書番号", values.code, required=False, aliases=["請求番号"]),
        Column("method", "支払方法", values.choice(_METHODS), required=False, aliases=["入金方法"]),
        Column("bank_fee", "当社負担手数料", values.integer, required=False),
        Column(
            "status",
            "決済結果",
            values.text,
            required=False,
            aliases=["result", "ステータス", "決済状況"],
        ),
    ]
    key = ["reference"]

    @classmethod
    def screen(cls, sheet: Sheet) -> Iterator[Fault]:
        """Every cell counts, also those that would be ignored: the file itself is kept."""
        for number, cells in sheet.lines():
            for at, cell in enumerate(cells, 1):
                if holds_card_number(cell):
                    yield Fault(str(NO_CARD_NUMBERS), number, str(at))

    def load_rows(self, rows: Iterator[Row]) -> None:
        read = [pair for batch in chunks(rows, BATCH) for pair in self._payments(batch)]
        payments = [payment for _row, payment in read]
        for at, column, cause in payment_faults(payments):
            self.fault(read[at][0], column, cause)
        if not self.report.faults:
            new = record_payments(payments).new
            self.report.count(NEW, new)
            self.report.count(UNCHANGED, len(payments) - new)
            self.report.understood(_("Total in yen"), f"{sum(p.amount for p in payments):,}")
            if later := sum(payment.received_on > self.job.on for payment in payments):
                self.report.warn(gettext("Payments dated after today: %s") % later)

    def _payments(self, rows: list[Row]) -> Iterator[tuple[Row, NewPayment]]:
        customers = by_code(Customer.objects.only("code"), (row["customer"] for row in rows))
        named = Invoice.objects.filter(number__in=[row.get("invoice") for row in rows])
        serials = dict(named.values_list("number", "pk"))
        for row in rows:
            number = row.get("invoice")
            if _NOT_PAID.search(row.get("status") or ""):
                self.fault(row, "status", _("This payment did not go through. Remove the row."))
            elif row["customer"] not in customers:
                self.fault(row, "customer", _("There is no customer with this number."))
            elif number and number not in serials:
                self.fault(row, "invoice", _("There is no invoice with this number."))
            else:
                payment = NewPayment(
                    row["reference"],
                    customers[row["customer"]].pk,
                    row["date"],
                    row["amount"],
                    row.get("method") or Payment.Method.OTHER,
                    serials.get(number or ""),
                    row.get("bank_fee") or 0,
                )
                yield row, payment


class OpeningBalancesImporter(TableImporter):
    kind = "opening_balances"
    title = _("opening balances")
    order = 110
    columns = [
        Column("contract", "契約番号", values.code, aliases=["契約"], example="K0001"),
        Column("month", "請求年月", dates.month, aliases=["請求月", "年月"], example="2026-08"),
        Column(
            "balance",
            "残高",
            values.integer,
            aliases=["opening_balance", "期首残高", "繰越残高", "未収額", "未収残高"],
            example="11800",
        ),
        Column(
            "due", "支払期日", dates.day, blank=True, aliases=["支払期限"], example="2026-08-27"
        ),
        Column("tax", "消費税等", values.integer, required=False, aliases=["消費税"]),
        Column("interest_base", "延滞利息の対象額", values.integer, required=False),
    ]
    column_of = {"amount": "balance"}

    def load_rows(self, rows: Iterator[Row]) -> None:
        read = [pair for batch in chunks(rows, BATCH) for pair in self._balances(batch)]
        balances = [balance for _row, balance in read]
        for at, column, cause in sort_out(balances)[1]:
            self.fault(read[at][0], column, cause)
        if not self.report.faults:
            new = record_opening_balances(balances)
            self.report.count(NEW, new)
            self.report.count(UNCHANGED, len(balances) - new)
            self.report.understood(_("Total in yen"), f"{sum(b.amount for b in balances):,}")

    def _balances(self, rows: list[Row]) -> Iterator[tuple[Row, OpeningBalance]]:
        codes = (row["contract"] for row in rows)
        contracts = by_code(Contract.objects.only("code", "customer"), codes)
        for row in rows:
            if not (contract := contracts.get(row["contract"])):
                self.fault(row, "contract", _("There is no contract with this number."))
                continue
            figures = row["balance"], row["due"], row.get("tax") or 0, row.get("interest_base") or 0
            yield row, OpeningBalance(contract.pk, contract.customer_id, row["month"], *figures)


IMPORTERS = [OpeningBalancesImporter, PaymentsImporter]
