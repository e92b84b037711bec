"""A bill's lines, each with its arithmetic, the inputs that went into it, and its clause."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.html import format_html
from django.utils.translation import gettext as _

from billing.rating.lines import StoredLine
from common.staff import Blocks, Facts, Month, Noted, Table, Yen, period
from contracts.admin.events import shown_moment
from contracts.models import Event, Rate
from formats.figures import grouped, price
from formats.months import DAY

Usage = Mapping[str, Any]  # as `billing.rating.facts.usage_facts` lays it out

_BY_PRICE_LIST = ("base", "fixed", "energy", "reserve", "backup_base", "backup_energy", "excess")


def lines_table(lines: Sequence[StoredLine], usage: Usage, total: int, title: Any = "") -> Table:
    rows = [
        [
            Noted(line["label"], "" if line["taxed"] else _("outside consumption tax")),
            Noted(line["working"], " / ".join(_inputs(line["code"], usage))),
            format_html('<span class="yk-unbroken">{}</span>', line["clause"]),
            Yen(Decimal(line["amount"])),
        ]
        for line in lines
    ]
    headings = [_("item"), _("Arithmetic and inputs"), _("clause"), _("amount")]
    return Table(headings, rows, title, total=[_("total"), "", "", Yen(total)])


def inputs_blocks(usage: Usage) -> Blocks:
    """All that the bill was made from, as it stood on the day of issue."""
    if not usage:
        return
    yield Facts(list(_facts(usage)), _("Inputs"))
    if history := usage.get("demand", {}).get("history"):
        months = sorted(history)
        yield Table(
            [Month(date.fromisoformat(f"{month}-01")) for month in months],
            [[history[month] for month in months]],
            _("Maximum demand in earlier months (kW)"),
        )
    if events := usage.get("events"):
        headings = [_("event"), _("start"), _("end"), _("value")]
        yield Table(headings, map(_event_row, events), _("Events in the period"))


def _inputs(code: str, usage: Usage) -> Iterator[str]:
    if not usage:
        return
    if code in _BY_PRICE_LIST:
        yield _price_lists(usage)
    if code in ("base", "excess") and (demand := usage.get("demand")):
        yield _("maximum demand %s kW") % grouped(demand["max_kw"])
        if code == "base" and demand["measured"]:
            yield _("contract power is the highest of this and the earlier months")
    if code == "base" and "power_factor" in usage:
        yield _("power factor %s%%") % usage["power_factor"]
    if code == "energy":
        yield _source(usage)
    if code in Rate.Item.values and code in usage["unit_prices"]:
        yield _("the month's unit price: %s yen/kWh") % price(Decimal(usage["unit_prices"][code]))


def _price_lists(usage: Usage) -> str:
    lists = dict.fromkeys((plan, day.replace("-", "/")) for plan, day in usage["price_lists"])
    text = _("prices of %(plan)s from %(day)s")
    return ", ".join(text % {"plan": plan, "day": day} for plan, day in lists)


def _source(usage: Usage) -> str:
    if "monthly_kwh" in usage:
        return _("monthly figure of %s kWh") % grouped(Decimal(usage["monthly_kwh"]))
    if "metered_wh" in usage:
        return _("30-minute readings of %s kWh") % grouped(Decimal(usage["metered_wh"]) / 1000)
    return _("30-minute readings")


def _facts(usage: Usage) -> Iterator[tuple[str, object]]:
    first, reading = map(date.fromisoformat, usage["reading_dates"])
    yield _("reading period"), period(first, reading - DAY)
    yield _("source of usage"), _source(usage)
    yield _("price list"), _price_lists(usage)
    if "agreed_on" in usage:
        yield _("usage agreed on"), date.fromisoformat(usage["agreed_on"])
    if "loss_factor" in usage:
        yield _("metered at another voltage"), f"× {usage['loss_factor']}"
    if "power_factor" in usage:
        yield _("power factor (%)"), usage["power_factor"]
    if demand := usage.get("demand"):
        yield _("maximum demand (kW)"), demand["max_kw"]
    for band, kwh in usage.get("bands", ()):
        yield band, [kwh, "kWh"]
    names = dict(Rate.Item.choices) | {"capacity": _("Capacity contribution")}
    for item, unit_price in usage["unit_prices"].items():
        yield str(names[item]), f"{price(Decimal(unit_price))} {_('yen/kWh')}"
    for label, amount in usage.get("of_which", ()):
        yield label, Yen(amount)


def _event_row(event: Mapping[str, str]) -> list[object]:
    moments = [event.get(edge) for edge in ("start", "end")]
    return [
        dict(Event.Kind.choices)[event["kind"]],
        *(shown_moment(datetime.fromisoformat(moment)) if moment else None for moment in moments),
        Decimal(event["value"]) if "value" in event else event.get("plan"),
    ]
