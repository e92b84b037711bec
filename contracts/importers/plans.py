from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.errors import Refused
from common.importing import Column, Job, Records, Row, TableImporter, by_code
from contracts import pricelist
from contracts.catalog import TermsCatalog
from contracts.changes import note_changes
from contracts.importers import columns
from contracts.models import Contract, Plan, Price
from formats import dates, values
from formats.faults import Unreadable
from formats.figures import plain
from formats.source import Source
from formats.tables import sheets_of

_JAPANESE_ITEMS = {
    "base": ["基本料金"],
    "minimum": ["最低料金"],
    "fixed": ["定額料金", "定額", "固定料金"],
    "energy": ["電力量料金", "従量料金"],
    "energy.summer": ["夏季", "電力量料金(夏季)"],
    "energy.other": ["その他季", "電力量料金(その他季)"],
    "energy.peak": ["ピーク時間", "重負荷時間"],
    "energy.day": ["昼間時間", "昼間"],
    "energy.day_summer": ["昼間時間(夏季)"],
    "energy.night": ["夜間時間", "夜間"],
    "reserve_line": ["予備線"],
    "reserve_source": ["予備電源"],
    "capacity.kw": ["容量拠出金(kW)"],
    "capacity.kwh": ["容量拠出金(kWh)"],
}
_ITEMS = {values.folded(word): item for item, words in _JAPANESE_ITEMS.items() for word in words}


def _item(cell: str) -> str:
    return _ITEMS.get(values.folded(cell)) or values.code(cell).lower()


@dataclass
class PriceRows:
    """One plan's whole price list from one day, as a file gives it."""

    plan: str
    terms: str
    valid_from: date
    rows: list[pricelist.Row] = field(default_factory=list)
    lines: list[Row] = field(default_factory=list, repr=False)  # where each of `rows` stood


class PlansImporter(TableImporter):
    kind, title, order = "plans", gettext_lazy("plans"), 30
    permission = "contracts.change_plan"
    columns = [
        columns.PLAN,
        columns.TERMS,
        Column(
            "valid_from",
            "適用開始日",
            dates.day,
            aliases=["適用日", "開始日"],
            example="2026-04-01",
        ),
        Column("item", "項目", _item, aliases=["料金項目"], example="energy"),
        replace(columns.PRICE, example="31.45"),
        Column(
            "up_to_kwh", "上限kWh", values.integer, required=False, aliases=["上限", "段階上限"]
        ),
        Column("plan_name", "プラン名", required=False, aliases=["name", "名称"]),
    ]
    key = ["plan", "valid_from", "item", "up_to_kwh"]
    column_of = {"code": "plan", "name": "plan_name"}

    def price_lists(self, rows: Iterable[Row]) -> list[PriceRows]:
        catalog = TermsCatalog()
        lists: dict[tuple[str, date], PriceRows] = {}
        terms_of: dict[str, str] = {}
        for line in rows:
            plan, valid_from = line["plan"], line["valid_from"]
            with self.checking(line, "terms"):
                terms = catalog.on(line["terms"], valid_from)
                if terms_of.setdefault(plan, terms.id) != terms.id:
                    raise Refused(_("This plan is under %s.") % terms_of[plan])
                row = pricelist.Row(line["item"], line["price"], line.get("up_to_kwh"))
                try:
                    pricelist.check_row(row, terms)
                except pricelist.InvalidPrices as error:
                    self.fault(line, "item", str(error))
                found = lists.setdefault((plan, valid_from), PriceRows(plan, terms.id, valid_from))
                found.rows.append(row)
                found.lines.append(line)
        # A list that has lost a faulty row would only be blamed for lacking it.
        for found in () if self.report.faults else lists.values():
            terms = catalog.on(found.terms, found.valid_from)
            try:
                pricelist.price_list(found.plan, found.valid_from, found.rows, terms)
            except pricelist.InvalidPrices as error:
                self.fault(found.lines[0], "plan", str(error))
        return list(lists.values())

    def load_rows(self, rows: Iterator[Row]) -> None:
        lists = self.price_lists(rows)
        plans = self._store_plans(lists)
        if not self.report.faults:
            self._store_prices(lists, plans)

    def _store_plans(self, lists: list[PriceRows]) -> dict[str, Plan]:
        records = Records(Plan, self.report, note_changes, counted=False)
        stored = by_code(Plan.objects.all(), (found.plan for found in lists))
        in_use = set(Contract.objects.values_list("plan", flat=True).distinct())
        names = {f.plan: name for f in lists for row in f.lines if (name := row.get("plan_name"))}
        plans: dict[str, Plan] = {}
        for found in {found.plan: found for found in reversed(lists)}.values():
            old = stored.get(found.plan)
            given = {"code": old.code if old else found.plan, "terms": found.terms}
            given |= {"name": names[found.plan]} if found.plan in names else {}
            with self.checking(found.lines[0], "terms"):
                if old and old.terms != found.terms and old.pk in in_use:
                    raise Refused(_("A plan with contracts keeps its terms."))
                plans[found.plan] = records.put(old, given)
        records.save()
        return plans

    def _store_prices(self, lists: list[PriceRows], plans: dict[str, Plan]) -> None:
        records = Records(Price, self.report, note_changes)
        replaced = {(plans[found.plan].pk, found.valid_from) for found in lists}
        stored = {
            (price.plan_id, price.valid_from, price.item, price.up_to_kwh): price
            for price in Price.objects.filter(plan__in=plans.values()).select_related("plan")
            if (price.plan_id, price.valid_from) in replaced
        }
        for found in lists:
            plan = plans[found.plan]
            for row, line in zip(found.rows, found.lines, strict=True):
                old = stored.pop((plan.pk, found.valid_from, row.item, row.up_to_kwh), None)
                with self.checking(line):
                    records.put(old, {"plan": plan, "valid_from": found.valid_from} | row._asdict())
        for price in stored.values():
            self.report.change(price, _("unit price"), plain(price.price), "")
            self.report.count(_("removed"))
            price.delete()
        records.save()


def read_plans(source: Source) -> list[PriceRows]:
    """A plans file's price lists, checked but not stored. `Refused` lists the faults."""
    importer = PlansImporter(Job(timezone.localdate()))
    lists = []
    try:
        for sheet in sheets_of(source):
            if importer.fit(sheet):
                lists += importer.price_lists(importer.rows(sheet))
    except Unreadable as error:
        importer.report.add_last(error.fault)
    if faults := importer.report.faults:
        raise Refused("\n".join(f"{source.name}: {fault}" for fault in faults))
    if not lists:
        raise Refused(
            _("%s holds no price list. Compare it with the plans template.") % source.name
        )
    return lists
