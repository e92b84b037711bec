"""The tables with which a retailer moves its bank details in."""

import re
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.models import BankSettings, Mandate, Payer
from common.bulk import chunks
from common.importing import Column, Records, Row, TableImporter, by_code
from contracts.models import Contract, Customer
from formats import dates, values
from formats.faults import BadValue

_FIELD_OF = {
    "bank": "bank_code",
    "branch": "branch_code",
    "start": "starts_on",
    "end": "ended_on",
    "payer_name": "name",
    "payer_code": "code",
}
_COLUMN_OF = {field: column for column, field in _FIELD_OF.items()}


def _digits(cell: str) -> str:
    if not re.fullmatch(r"[0-9]+", digits := values.code(cell).removesuffix(".0")):
        raise BadValue(_("Write it in half-width digits."))
    return digits


def _optional(name: str, japanese: str, parse: Any, example: str = "", *aliases: str) -> Column:
    return Column(name, japanese, parse, aliases=aliases, example=example, required=False)


_ACCOUNT_TYPE = values.choice(
    {
        "1": ["普通", "普通預金", "普", "ordinary"],
        "2": ["当座", "当座預金", "当", "current"],
        "3": ["納税準備", "納税準備預金", "tax_reserve"],
        "4": ["貯蓄", "貯蓄預金", "savings"],
        "9": ["その他", "other"],
    }
)
_NEW_CODE = values.choice(
    {
        "1": ["新規", "初回", "first"],
        "2": ["変更", "changed"],
        "0": ["継続", "その他", "continuing"],
    }
)
_YUCHO_RULE = values.choice({"middle_digits": ["記号の中3桁"], "as_transfers": ["振込用の店番"]})
_ACCOUNT = [
    _optional("bank", "銀行コード", _digits, "0001", "金融機関コード", "銀行番号", "bank_code"),
    _optional("branch", "支店コード", _digits, "001", "支店番号", "店番", "branch_code"),
    _optional("account_type", "預金種目", _ACCOUNT_TYPE, "普通", "口座種別", "預金種別", "科目"),
    _optional("account_number", "口座番号", _digits, "1234567", "account"),
    _optional("yucho_symbol", "ゆうちょ記号", _digits, "", "記号", "通帳記号"),
    _optional("yucho_number", "ゆうちょ番号", _digits, "", "通帳番号"),
    _optional("unlisted", "一覧にない金融機関", values.flag),
]
_HOLDER_ALIASES = ["口座名義人", "口座名義カナ", "預金者名", "名義", "account_holder"]
_CUSTOMER_ALIASES = ["お客様番号", "顧客番号", "顧客コード"]


def _fields(row: Row, *left_out: str) -> dict[str, Any]:
    return {_FIELD_OF.get(name, name): row[name] for name in row if name not in left_out}


class BankSettingsImporter(TableImporter):
    kind = "bank_settings"
    title = gettext_lazy("Bank settings")
    order = 15
    permission = "bank.change_banksettings"
    download_permission = "common.view_bank_accounts"
    column_of = _COLUMN_OF
    columns = [
        Column("consignor_code", "委託者コード", _digits, example="1234567890"),
        Column(
            "holder", "口座名義", values.text, aliases=["委託者名"], example="ミホンデンリョク(カ"
        ),
        *_ACCOUNT,
        _optional("remitter_code", "振込依頼人コード", _digits),
        _optional("fee_tolerance", "振込手数料の許容額", values.integer, "880"),
        _optional("yucho_rule", "ゆうちょの店番", _YUCHO_RULE),
    ]

    def load_rows(self, rows: Iterator[Row]) -> None:
        records = Records(BankSettings, self.report)
        stored = BankSettings.objects.first()
        for at, row in enumerate(rows):
            if at:
                self.fault(row, "consignor_code", _("The bank settings have one row only."))
                continue
            with self.checking(row):
                settings = records.draft(stored, _fields(row))
                settings.pk = 1
                settings.clean()
                records.keep(stored, settings)
        records.save()


class MandateImporter(TableImporter):
    kind = "mandates"
    title = gettext_lazy("Mandates")
    order = 100
    download_permission = "common.view_bank_accounts"
    key = ["customer", "contract"]
    column_of = _COLUMN_OF
    columns = [
        _optional("customer", "お客さま番号", values.code, "C001", *_CUSTOMER_ALIASES),
        _optional("contract", "契約番号", values.code),
        Column("holder", "口座名義", values.text, aliases=_HOLDER_ALIASES, example="ミホン タロウ"),
        *_ACCOUNT,
        _optional("bank_key", "銀行届出の顧客番号", values.code),
        _optional("new_code", "新規コード", _NEW_CODE),
        _optional("start", "振替開始日", dates.day, "", "開始日"),
        _optional("end", "振替終了日", dates.day, "", "終了日"),
        _optional("paused", "振替停止", values.flag),
    ]

    def load_rows(self, rows: Iterator[Row]) -> None:
        records = Records(Mandate, self.report)
        first_rows: dict[tuple[int, int | None], int] = {}
        for batch in chunks(rows, 2000):
            whose = self._whose(batch)
            customers = {customer for _row, customer, _contract in whose}
            mandates = Mandate.objects.filter(customer__in=customers).select_related("customer")
            latest = {
                (m.customer_id, m.contract_id): m
                for m in sorted(mandates, key=lambda m: (m.ended_on is None, m.pk))
            }
            for row, customer, contract in whose:
                key = customer.pk, contract.pk if contract else None
                if (first := first_rows.setdefault(key, row.number)) != row.number:
                    self.fault(row, "customer", _("Row %s gives this mandate too.") % first)
                    continue
                stored = latest.get(key)
                if stored and stored.ended_on and not row.get("end"):
                    stored = None  # an ended mandate is succeeded, not revived
                with self.checking(row):
                    owner = {"customer": customer, "contract": contract}
                    records.keep(stored, self._draft(records, stored, _fields(row) | owner))
            records.save()

    def _draft(
        self, records: Records[Mandate], stored: Mandate | None, fields: dict[str, Any]
    ) -> Mandate:
        if not fields.get("new_code"):
            fields.pop("new_code", None)  # what the bank has answered since stands
        # The row gives the whole account: nothing of a former one may remain.
        no_account = dict.fromkeys((_FIELD_OF.get(c.name, c.name) for c in _ACCOUNT), None)
        mandate = records.draft(stored, no_account | fields)
        mandate.clean()
        if stored:
            mandate.note_change_from(stored)
        return mandate

    def _whose(self, rows: list[Row]) -> list[tuple[Row, Customer, Contract | None]]:
        customers = by_code(Customer.objects.all(), (row.get("customer") for row in rows))
        contracts = by_code(
            Contract.objects.select_related("customer"), (row.get("contract") for row in rows)
        )
        whose = []
        for row in rows:
            customer = customers.get(row.get("customer") or "")
            contract = contracts.get(row.get("contract") or "")
            if row.get("contract") and not contract:
                self.fault(row, "contract", _("No contract has this number."))
            elif row.get("customer") and not customer:
                self.fault(row, "customer", _("No customer has this number."))
            elif owner := customer or (contract and contract.customer):
                whose.append((row, owner, contract))
            else:
                self.fault(row, "customer", _("Give the customer or the contract."))
        return whose


class PayerImporter(TableImporter):
    kind = "payers"
    title = gettext_lazy("Known payers")
    order = 105
    column_of = _COLUMN_OF
    columns = [
        Column("customer", "お客さま番号", values.code, aliases=_CUSTOMER_ALIASES, example="C001"),
        _optional("payer_name", "振込依頼人名", values.text, "ミホン ハナコ", "振込名義"),
        _optional("payer_code", "振込依頼人コード", _digits, "", "仮想口座番号"),
    ]

    def load_rows(self, rows: Iterator[Row]) -> None:
        records = Records(Payer, self.report)
        known = {(p.customer_id, p.name, p.code): p for p in Payer.objects.all()}
        codes = {code for _customer, _name, code in known}
        for batch in chunks(rows, 2000):
            customers = by_code(Customer.objects.all(), (row["customer"] for row in batch))
            for row in batch:
                if not (customer := customers.get(row["customer"])):
                    self.fault(row, "customer", _("No customer has this number."))
                    continue
                with self.checking(row):
                    payer = records.draft(None, _fields(row) | {"customer": customer})
                    payer.clean()
                    if stored := known.get(key := (customer.pk, payer.name, payer.code)):
                        records.keep(stored, stored)
                    elif payer.code and payer.code in codes:
                        self.fault(row, "payer_code", _("This payer code is in use."))
                    else:
                        known[key] = records.keep(None, payer)
                        codes.add(payer.code)
            records.save()
