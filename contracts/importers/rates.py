from collections.abc import Iterator
from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from common.importing import Column, Records, Row, TableImporter
from contracts.catalog import TermsCatalog
from contracts.changes import note_changes
from contracts.importers.columns import MONTH, PLAN, PRICE, TERMS, Plans, one_of, optional
from contracts.models import FuelPrices, Rate
from formats import dates, values

_item = one_of(
    Rate.Item,
    fuel=["燃料費調整", "燃料費調整額", "燃料費調整単価", "燃調"],
    island=["離島調整", "離島ユニバーサルサービス調整"],
    subsidy=["補助", "補助金", "激変緩和", "値引き"],
    surcharge=["再エネ賦課金", "賦課金", "再生可能エネルギー発電促進賦課金"],
)


class RatesImporter(TableImporter):
    kind, title, order = "rates", _("monthly rates"), 60
    permission = "contracts.change_rate"
    columns = [
        TERMS,
        MONTH,
        Column("item", "項目", _item, example="fuel"),
        replace(PRICE, example="-1.37"),
        optional(PLAN),
    ]
    key = ["item", "terms", "month", "plan"]

    def load_rows(self, rows: Iterator[Row]) -> None:
        catalog, plans = TermsCatalog(), Plans()
        records = Records(Rate, self.report, note_changes)
        stored = {(r.terms, r.month, r.item, r.plan_id): r for r in Rate.objects.all()}
        for row in rows:
            plan = None
            with self.checking(row, "plan"):
                plan = plans.named(row["plan"]) if row.get("plan") else None
                old = stored.get(
                    (row["terms"], row["month"], row["item"], plan.pk if plan else None)
                )
                with self.checking(row, "terms"):
                    rate = records.draft(old, row | {"plan": plan})
                    rate.check_against(catalog)
                    records.keep(old, rate)
        records.save()


class FuelPricesImporter(TableImporter):
    kind, title, order = "fuel_prices", _("fuel import prices"), 62
    permission = "contracts.change_fuelprices"
    columns = [
        Column(
            "first_month",
            "算定開始月",
            dates.month,
            aliases=["開始月", "算定期間の初月", "初月"],
            example="2026-05",
        ),
        Column("crude", "原油", values.number, aliases=["原油価格", "crude oil"], example="68811"),
        Column("lng", "LNG", values.number, aliases=["LNG価格", "液化天然ガス"], example="82647"),
        Column("coal", "石炭", values.number, aliases=["石炭価格"], example="18082"),
    ]
    key = ["first_month"]

    def load_rows(self, rows: Iterator[Row]) -> None:
        records = Records(FuelPrices, self.report, note_changes)
        stored = FuelPrices.objects.in_bulk(field_name="first_month")
        for row in rows:
            with self.checking(row):
                records.put(stored.get(row["first_month"]), row)
        records.save()
