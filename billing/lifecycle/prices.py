"""A plan's prices as a letter lists them."""

from datetime import date

from django.utils.translation import gettext as _

from billing.close.tariffs import Tariffs
from billing.lifecycle.letters import PriceRow
from billing.rating.bands import item_label
from billing.rating.lines import yen
from common.errors import Refused
from contracts.models import Plan
from contracts.pricelist import PriceList
from contracts.terms import Terms
from formats.figures import grouped

_LABELS = {
    "base": "基本料金（1 {unit}につき）",
    "minimum": "最低料金（最初の{kwh} kWhまで）",
    "fixed": "定額料金（1か月につき）",
    "reserve_line": "予備線料金（1 kWにつき）",
    "reserve_source": "予備電源料金（1 kWにつき）",
    "backup.used": "自家発補給 使用時基本料金（1 kWにつき）",
    "backup.unused": "自家発補給 未使用時基本料金（1 kWにつき）",
    "backup.inspection": "自家発補給 定期検査時（1 kWhにつき）",
    "backup.accident": "自家発補給 事故時（1 kWhにつき）",
    "capacity.kw": "容量拠出金相当額（1 kWにつき）",
    "capacity.kwh": "容量拠出金相当額（1 kWhにつき）",
    "market.fee": "従量手数料（1 kWhにつき）",
    "market.floor": "エリアプライスの下限（税抜）",
    "market.cap": "エリアプライスの上限（税抜）",
}


def price_list_on(plan: Plan, day: date) -> PriceList:
    """With the tax that is in force on that day."""
    tariffs = Tariffs()
    tariffs.load_plans([plan.pk])
    lists = [prices for prices in tariffs.price_lists[plan.code] if prices.valid_from <= day]
    if not lists:
        raise Refused(_("%(plan)s has no prices on %(day)s.") % {"plan": plan, "day": day})
    if not isinstance(lists[-1], PriceList):
        raise Refused(f"{plan}: {lists[-1].cause}")
    return tariffs.tax.restated(lists[-1], day)


def price_rows(
    terms: Terms, unit: str, prices: PriceList, earlier: PriceList | None = None
) -> list[PriceRow]:
    now, before = _listed(terms, unit, prices), _listed(terms, unit, earlier) if earlier else {}
    return [PriceRow(label, now.get(label, ""), before.get(label, "")) for label in now | before]


def _listed(terms: Terms, unit: str, prices: PriceList) -> dict[str, str]:
    listed = {
        label.format(unit=unit, kwh=prices.minimum_kwh): yen(prices.prices[item])
        for item, label in _LABELS.items()
        if item in prices.prices
    }
    covered = prices.minimum_kwh
    for width, price in prices.tiers:
        over = f"{covered:,} kWh超過" if covered else ""
        covered += width or 0
        span = f" {over}{f'{covered:,} kWhまで' if width else ''}".rstrip()
        listed[f"電力量料金{span}（1 kWhにつき）"] = yen(price)
    for item, price in sorted(prices.prices.items()):
        if item.startswith("energy."):
            listed[f"電力量料金 {item_label(terms, item)}（1 kWhにつき）"] = yen(price)
        elif item == "market.loss_percent":
            listed["電力量料金（市場連動）"] = f"エリアプライス ÷ (1 − {grouped(price)}%) + 消費税"
    for kind, formula in prices.formulas.items():
        name = "燃料費調整" if kind == "fuel" else "離島ユニバーサルサービス調整"
        listed[f"{name}の基準燃料価格・基準単価"] = (
            f"{grouped(formula.base_price)}円・{grouped(formula.per_1000_yen)}円"
        )
    return listed
