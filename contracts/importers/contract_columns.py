import re
from dataclasses import replace
from functools import partial

from common.importing import Column
from contracts.importers.columns import CONTRACT, PLAN, READING_DAY, SUPPLY_POINT, one_of, optional
from contracts.models import Contract, Customer
from formats import dates, values


def _day_of_month(cell: str) -> int:
    plain = values.narrow(cell).removeprefix("毎月")
    return 31 if plain in ("末", "末日", "月末") else values.integer(plain)


def _days_off(cell: str) -> str:
    words = re.split(r"[\s,、;]+", values.narrow(cell).removesuffix(" 00:00:00"))
    return " ".join(dates.day_of_year(word) for word in words if word)


_unit = one_of(Contract.Unit, A=["アンペア"], kVA=["キロボルトアンペア"], kW=["キロワット"])
_payment = one_of(
    Contract.Payment,
    debit=["口座振替", "口振", "引落", "引き落とし", "口座引落"],
    transfer=["振込", "振込み", "振り込み", "銀行振込"],
    card=["カード", "クレジット", "クレジットカード"],
)
_demand = one_of(Contract.Demand, negotiated=["協議制", "協議"], measured=["実量制", "実量"])
_end_reason = one_of(
    Contract.EndReason,
    customer=["お客さま都合", "お客様都合", "解約"],
    retailer=["当社都合", "解除"],
    price_change=["料金改定", "料金変更"],
)
_kind = one_of(Customer.Kind, person=["個人"], company=["法人"])
_optional = partial(Column, required=False)

COLUMNS = [
    CONTRACT,
    Column(
        "customer",
        "お客さま番号",
        values.code,
        aliases=["お客様番号", "顧客番号", "顧客コード", "需要家番号", "customer number"],
        example="C0001",
    ),
    Column(
        "name",
        "お客さま名",
        aliases=["お客様名", "氏名", "名前", "お名前", "名称", "顧客名", "契約者名", "需要家名"],
        example="見本 太郎",
    ),
    Column(
        "address", "住所", aliases=["需要場所", "ご使用場所", "使用場所"], example="見本市見本町1-1"
    ),
    SUPPLY_POINT,
    PLAN,
    Column("unit", "単位", _unit, aliases=["契約単位"], example="A"),
    Column(
        "size",
        "契約容量",
        values.number,
        blank=True,
        aliases=["契約電力", "契約電流", "容量", "contract size"],
        example="30",
    ),
    replace(READING_DAY, parse=_day_of_month),
    Column(
        "start",
        "供給開始日",
        dates.day,
        aliases=["開始日", "契約開始日", "需給開始日", "start date"],
        example="2026-04-10",
    ),
    Column(
        "payment",
        "支払方法",
        _payment,
        aliases=["支払い方法", "お支払方法", "お支払い方法", "payment method"],
        example="口座振替",
    ),
    Column("due_day", "支払期日", _day_of_month, aliases=["支払日", "支払い期日"], example="27"),
    _optional("kana", "フリガナ", aliases=["カナ", "ふりがな", "氏名カナ", "カナ氏名"]),
    _optional(
        "email", "メールアドレス", values.code, aliases=["メール", "Eメール", "email address"]
    ),
    _optional("phone", "電話番号", values.phone, aliases=["電話", "tel"]),
    _optional("postal_code", "郵便番号", values.postal_code, aliases=["〒"]),
    _optional("postal_address", "送付先住所", aliases=["請求先住所", "送付先"]),
    _optional("customer_kind", "個人・法人", _kind, aliases=["お客さま区分", "顧客区分"]),
    _optional("demand", "契約電力の決め方", _demand, aliases=["決定方法", "契約方式"]),
    _optional("end", "終了日", dates.day, aliases=["契約終了日", "解約日", "廃止日", "end date"]),
    _optional("end_reason", "終了理由", _end_reason, aliases=["解約理由"]),
    _optional("paper_invoice", "紙の請求書", values.flag, aliases=["紙請求書", "請求書郵送"]),
    _optional("paper_receipt", "紙の領収書", values.flag, aliases=["紙領収書", "領収書郵送"]),
    _optional("exemption_percent", "賦課金減免率", values.percent, aliases=["減免率"]),
    _optional("loss_correction", "損失補正", values.flag, aliases=["計量損失補正"]),
    _optional("extra_high_voltage", "特別高圧", values.flag),
    _optional("days_off", "休業日", _days_off, aliases=["休日"]),
    _optional("reserve_line_kw", "予備線kW", values.integer, aliases=["予備線"]),
    _optional("reserve_source_kw", "予備電源kW", values.integer, aliases=["予備電源"]),
    _optional("backup_kw", "自家発補給kW", values.integer, aliases=["自家発補給電力"]),
    _optional("backup_baseline", "自家発補給の基準", one_of(Contract.Baseline)),
    _optional("backup_by_hour", "自家発補給の時間別算定", values.flag),
    replace(
        optional(SUPPLY_POINT), name="backup_meter", japanese="自家発補給の供給地点", aliases=()
    ),
]
