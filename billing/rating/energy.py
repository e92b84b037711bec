"""The energy charge: flat, tiered, seasonal, by time band, or at market prices."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from billing.rating.bands import item_label
from billing.rating.case import Case
from billing.rating.exact import round_half_up
from billing.rating.gaps import Gaps
from billing.rating.lines import Line, cite, per_kwh, yen
from billing.rating.meter import Bucket, Meter, note_missing_slots
from billing.rating.parts import Part
from formats.figures import grouped, price

_LABEL = "電力量料金"
_MICRO = Decimal("0.000001")  # prices have six decimal places


def kwh_in_minimum(part: Part) -> int:
    """The kWh that the minimum charge pays for."""
    return part.prices.minimum_kwh and round_half_up(part.prorate(part.prices.minimum_kwh))


def energy_lines(case: Case, bucket: Bucket, meter: Meter, tax: Decimal, gaps: Gaps) -> list[Line]:
    terms, part = case.terms, bucket.part
    clause = cite(terms.energy.clause, meter.loss_clause)
    if part.prices.shape == "tiers":
        return _tier_lines(case, bucket, clause)
    if part.prices.shape == "market":
        return _market_lines(case, bucket, meter, tax, clause, gaps)
    unit_price = part.price(bucket.item, gaps)
    if part.prices.shape == "bands" and terms.bands:
        clause = cite(terms.bands.clause, clause)
    label = f"{_LABEL} {item_label(terms, bucket.item)}{part.suffix}"
    return [per_kwh("energy", label, bucket.kwh, unit_price, clause)] if bucket.kwh else []


def _tier_lines(case: Case, bucket: Bucket, clause: str) -> list[Line]:
    part, tiers = bucket.part, bucket.part.prices.tiers
    left = bucket.kwh - kwh_in_minimum(part)
    lines = []
    for number, (width, unit_price) in enumerate(tiers, 1):
        kwh, note, cited = left, "", clause
        if width is not None and part.prorated:
            limit = round_half_up(part.prorate(width))
            note = f"（段階の幅 {width:,} kWh × {part.days}/{part.divisor}日 = {limit:,} kWh）"
            kwh, cited = min(left, limit), cite(clause, case.terms.proration.clause)
        elif width is not None:
            kwh = min(left, width)
        if kwh > 0:
            label = f"{_LABEL} 第{number}段階" if len(tiers) > 1 else _LABEL
            lines.append(per_kwh("energy", label + part.suffix, kwh, unit_price, cited, note))
            left -= kwh
    return lines


def _market_lines(
    case: Case, bucket: Bucket, meter: Meter, tax: Decimal, clause: str, gaps: Gaps
) -> list[Line]:
    part, prices = bucket.part, bucket.part.prices.prices
    sen = case.spot_sen.between(part.start, part.until)
    note_missing_slots("spot_prices", sen, part.start, gaps)
    floor, cap = prices.get("market.floor"), prices.get("market.cap")
    micro_yen = sen.astype(np.int64) * 10_000
    if floor is not None:
        micro_yen = np.maximum(micro_yen, int(floor / _MICRO))
    if cap is not None:
        micro_yen = np.minimum(micro_yen, int(cap / _MICRO))
    # Python's integers do the sum: a large site's month could overflow NumPy's.
    products = map(int.__mul__, micro_yen.ravel().tolist(), meter.slots(part).ravel().tolist())
    at_spot = sum(products) * _MICRO / 1000 * meter.loss_factor

    loss = prices["market.loss_percent"]
    exact = Fraction(at_spot) * Fraction(100 + tax) / Fraction(100 - loss)
    limits = [
        f"{name} {yen(at)}" for name, at in (("下限", floor), ("上限", cap)) if at is not None
    ]
    working = (
        f"30分ごとのエリアプライス{'（' + '・'.join(limits) + '）' if limits else ''}"
        f" × 使用量の合計 {price(at_spot)}円"
        f" ÷ (1 − 損失率 {grouped(loss)}%) × {grouped(100 + tax)}%"
    )
    label = f"{_LABEL} 市場連動{part.suffix}"
    lines = [Line("energy", label, exact, working, clause, bucket.kwh, "kWh")] if exact else []
    if (fee := prices.get("market.fee")) and bucket.kwh:
        lines.append(
            per_kwh("energy", f"{_LABEL} 従量手数料{part.suffix}", bucket.kwh, fee, clause)
        )
    return lines
