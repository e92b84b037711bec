"""The parts of a bill, in a customer's words."""

from typing import NamedTuple

from billing.rating.lines import StoredLine


class Part(NamedTuple):
    name: str
    meaning: str


_BASE = Part("基本料金", "ご契約の大きさやプランに応じて、毎月かかる料金です。")
_SURCHARGE = Part(
    "再エネ賦課金",
    "再生可能エネルギーを広めるため、ご使用量に応じてご負担いただく費用です。単価は国が定めます。",
)
_BACKUP = Part("自家発補給電力", "自家発電が止まったときにお届けする電気の料金です。")
_FEES = Part("手数料", "書面の発行などにかかる手数料です。")

PARTS = {
    "base": _BASE,
    "fixed": Part("定額の料金・割引", "プランで決まっている、毎月定額の料金または割引です。"),
    "energy": Part("電力量料金", "お使いになった電気の量（kWh）に応じた料金です。"),
    "fuel": Part("燃料費調整額", "発電に使う燃料の価格に合わせて、毎月増えたり減ったりします。"),
    "island": Part(
        "離島調整額", "離島に電気を届けるための燃料費の変動を、地域で分担するものです。"
    ),
    "subsidy": Part(
        "国の支援による値引き", "国の電気料金支援により、ご使用量に応じて値引きします。"
    ),
    "reserve": Part("予備電力", "事故や点検に備えた、予備の供給設備の料金です。"),
    "backup_base": _BACKUP,
    "backup_energy": _BACKUP,
    "outage_discount": Part("停電割引", "停電や使用制限があったため、基本料金を割り引きます。"),
    "excess": Part("契約超過金", "最大需要電力が契約電力を超えた分の料金です。"),
    "surcharge": _SURCHARGE,
    "surcharge_exemption": _SURCHARGE,
    "paper_invoice_fee": _FEES,
    "receipt_fee": _FEES,
    "certificate_fee": _FEES,
    "reminder_fee": _FEES,
    "late_interest": Part("延滞利息", "お支払期限を過ぎてお支払いいただいた料金にかかる利息です。"),
    "termination_fee": Part("解約違約金", "ご契約期間の途中で解約された場合の料金です。"),
    "rounding": Part("端数処理", "約款にもとづき、1円未満の端数を処理します。"),
}


def part_of(line: StoredLine) -> Part:
    """A line of another kind stands alone, under its own label."""
    return PARTS.get(line["code"]) or Part(line["label"], "")
