"""The inputs behind a bill's lines, in the form that an invoice keeps."""

from decimal import Decimal
from typing import Any

from billing.rating.bands import item_label
from billing.rating.base import PowerFactor
from billing.rating.case import Case
from billing.rating.demand import Demand
from billing.rating.exact import drop_fraction
from billing.rating.meter import Bucket, Meter
from billing.rating.parts import Part
from contracts.pricelist import WHEELING
from formats.months import iso_month

_OF_WHICH = dict(
    zip(WHEELING, ("託送料金相当額", "賠償負担金相当額", "廃炉円滑化負担金相当額"), strict=True)
)


def usage_facts(
    case: Case,
    meter: Meter,
    buckets: list[Bucket],
    kwh_by_part: list[tuple[Part, int]],
    demand: Demand | None,
    factor: PowerFactor,
    unit_prices: dict[str, Decimal],
) -> dict[str, Any]:
    usage, period = case.usage, case.period
    parts = [part for part, _ in kwh_by_part]
    from_figure = usage.kwh is not None and not any(part.prices.needs_slots for part in parts)
    optional: dict[str, Any] = {
        "monthly_kwh": from_figure and f"{usage.kwh:f}",
        "metered_wh": meter.complete and str(meter.slots().sum()),
        "agreed_on": usage.agreed_on and str(usage.agreed_on),
        "loss_factor": meter.loss_clause and str(meter.loss_factor),
        "power_factor": factor.measured,
        "bands": _bands(case, buckets),
        "of_which": _of_which(kwh_by_part),
        "disagreements": meter.disagreements(),
        "events": case.contract.events and _events(case),
    }
    facts = {
        "reading_dates": [str(period.regular_start), str(period.reading_date)],
        "price_lists": [[part.prices.plan, str(part.prices.valid_from)] for part in parts],
        "unit_prices": {item: f"{price:f}" for item, price in unit_prices.items()},
        **{name: value for name, value in optional.items() if value},
    }
    if demand:
        facts["demand"] = {
            "measured": parts[-1].measured,
            "max_kw": demand.main_kw,
            "metered_kw": demand.metered_kw,
            "history": {iso_month(month): kw for month, kw in demand.history.items()},
        }
    return facts


def _bands(case: Case, buckets: list[Bucket]) -> list[tuple[str, int]]:
    kwh: dict[str, int] = {}
    for bucket in buckets:
        if bucket.item != "energy":
            label = item_label(case.terms, bucket.item)
            kwh[label] = kwh.get(label, 0) + bucket.kwh
    return list(kwh.items())


def _of_which(kwh_by_part: list[tuple[Part, int]]) -> list[tuple[str, int]]:
    """Amounts that the prices already include, shown for information."""
    return [
        (label, drop_fraction(sum(p.prices.prices.get(item, 0) * kwh for p, kwh in kwh_by_part)))
        for item, label in _OF_WHICH.items()
        if item in kwh_by_part[-1][0].prices.prices
    ]


def _events(case: Case) -> list[dict[str, str]]:
    period = case.period
    return [
        {k: str(v) for k, v in event._asdict().items() if v is not None and v is not False}
        for event in case.contract.events
        if event.day < period.until and (event.end or event.start).date() >= period.start
    ]
