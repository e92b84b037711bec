"""Columns and parsers that several kinds of file share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from django.db.models import TextChoices
from django.utils import translation
from django.utils.translation import gettext as _

from common.importing import Column
from contracts.models import Plan
from formats import dates, values
from formats.faults import BadValue

SUPPLY_POINT = Column(
    "supply_point",
    "供給地点特定番号",
    values.supply_point,
    aliases=["供給地点番号", "供給地点", "地点番号", "supply point number", "spid"],
    example="0200000000000000000001",
)
CONTRACT = Column(
    "contract",
    "契約番号",
    values.code,
    aliases=["契約", "契約コード", "契約ID", "contract number"],
    example="K0001",
)
PLAN = Column(
    "plan",
    "料金プラン",
    values.code,
    aliases=["プラン", "プランコード", "料金プランコード", "料金メニュー", "plan code"],
    example="standard",
)
TERMS = Column(
    "terms", "約款", values.code, aliases=["供給約款", "約款コード"], example="lv-tohoku-2026"
)
MONTH = Column(
    "month",
    "請求月",
    dates.month,
    aliases=["年月", "請求年月", "対象月", "対象年月", "適用月", "月分", "月", "billing month"],
    example="2026-10",
)
PRICE = Column("price", "単価", values.number, aliases=["料金", "価格", "unit price"])
READING_DAY = Column(
    "reading_day", "基本検針日", values.integer, aliases=["検針日程", "検針日"], example="10"
)


def optional(column: Column) -> Column:
    return replace(column, required=False, example="")


def one_of(
    choices: type[TextChoices],
    further: Mapping[str, Sequence[str]] | None = None,
    /,
    **other_words: Iterable[str],
) -> Callable[[str], str]:
    """A parser for a model's choices: by value, by label in either language, or by other words."""
    parsers: list[Callable[[str], str]] = []

    def parse(cell: str) -> str:
        if not parsers:  # the catalogs are not ready when columns are declared
            words = {c.value: [*_labels(c), *other_words.get(c.value, ())] for c in choices}
            parsers.append(values.choice({**words, **(further or {})}))
        return parsers[0](cell)

    return parse


def _labels(choice: TextChoices) -> Iterable[str]:
    for language in ("ja", "en"):
        with translation.override(language):
            label = str(choice.label)
        yield label


class Plans:
    """Every plan, to be found by its code or, failing that, by a name that only it has."""

    def __init__(self) -> None:
        self._all = list(Plan.objects.all())
        self._known = {plan.code: plan for plan in self._all}

    def named(self, written: str) -> Plan:
        if written not in self._known:
            found = [
                plan
                for plan in self._all
                if written in (plan.code.lstrip("0"), values.narrow(plan.name))
            ]
            if len(found) != 1:
                raise BadValue(_("There is no such plan. Load the plans first."))
            self._known[written] = found[0]
        return self._known[written]
