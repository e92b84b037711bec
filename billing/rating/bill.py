"""Puts a bill together."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from billing.rating import totals
from billing.rating.adjustments import adjustment_lines, surcharge_lines
from billing.rating.backup import Backup, backup_base_line, settle_backup
from billing.rating.base import PowerFactor, monthly_lines, power_factor
from billing.rating.case import Case
from billing.rating.demand import Demand, excess_line, settle_demand
from billing.rating.ending import termination_fee
from billing.rating.energy import energy_lines
from billing.rating.exact import add_up
from billing.rating.facts import usage_facts
from billing.rating.gaps import Gaps, Incomplete
from billing.rating.lines import Line
from billing.rating.meter import Bucket, Meter
from billing.rating.outages import outage_lines
from billing.rating.parts import Part, cut_into_parts, name_parts
from billing.rating.tax import tax_within
from contracts.pricelist import PriceList


@dataclass(slots=True)
class Bill:
    lines: list[Line]
    kwh: int
    size: Decimal  # on the last day
    prices: PriceList  # likewise
    total: int
    taxable: int
    tax_percent: Decimal
    tax: int
    interest_base: int
    facts: dict[str, Any]  # what the lines were made from, ready for JSON

    @property
    def plan(self) -> str:
        return self.prices.plan


def rate(case: Case) -> Bill:
    """Raises `Incomplete`, naming all that is missing, rather than guess anything."""
    terms, gaps = case.terms, Gaps()
    tax_percent = case.rates.tax.percent_on(case.period.start)
    if tax_percent is None:
        gaps.note("tax", day=case.period.start)
    parts = cut_into_parts(case, gaps)
    if gaps or tax_percent is None:
        raise Incomplete(gaps)

    meter = Meter(case, gaps)
    buckets, no_use = meter.measure(parts)
    demand = None
    if terms.demand:
        uncut = len(parts)
        demand = settle_demand(case, parts, meter, no_use, gaps)
        if len(parts) != uncut:
            buckets, no_use = meter.measure(parts)
    name_parts(parts)
    backup = None
    if demand and terms.backup and case.contract.backup_kw:
        backup = settle_backup(case, parts, buckets, meter, demand.metered_kw, gaps)

    needs_factor = not no_use and any("base" in part.prices.prices for part in parts)
    factor = power_factor(case, gaps) if needs_factor or (backup and backup.used) else PowerFactor()
    lines = _supply_lines(case, parts, buckets, backup, meter, factor, no_use, tax_percent, gaps)

    kwh_by_part = _kwh_by_part(parts, buckets, backup)
    kwh, last = sum(kwh for _, kwh in kwh_by_part), parts[-1]
    adjustments, unit_prices = adjustment_lines(case, kwh_by_part, gaps)
    lines += adjustments
    surcharges, unit_prices["surcharge"] = surcharge_lines(case, last.prices.plan, kwh, gaps)
    if gaps:
        raise Incomplete(gaps)

    before_surcharge, rounding = totals.rounded(terms, lines)
    surcharge = sum(int(line.exact) for line in surcharges)
    charge = before_surcharge + surcharge
    added = _added_lines(case, last, demand, backup, factor)
    added += totals.standing_fees(case, charge + sum(int(line.exact) for line in added))
    total = charge + sum(int(line.exact) for line in added)
    taxable = total - sum(int(line.exact) for line in added if not line.taxed)
    fees = sum(int(line.exact) for line in added if line.code in totals.FEES)
    return Bill(
        lines=lines + rounding + surcharges + sorted(added, key=lambda line: not line.taxed),
        kwh=kwh,
        size=last.size,
        prices=last.prices,
        total=total,
        taxable=taxable,
        tax_percent=tax_percent,
        tax=tax_within(taxable, tax_percent),
        interest_base=totals.interest_base(terms, charge, surcharge, fees, tax_percent),
        facts=usage_facts(case, meter, buckets, kwh_by_part, demand, factor, unit_prices),
    )


def _supply_lines(
    case: Case,
    parts: list[Part],
    buckets: list[Bucket],
    backup: Backup | None,
    meter: Meter,
    factor: PowerFactor,
    no_use: bool,
    tax_percent: Decimal,
    gaps: Gaps,
) -> list[Line]:
    base_factor = PowerFactor(percent=case.terms.base.no_use_percent) if no_use else factor
    lines = [line for p in parts for line in monthly_lines(case, p, base_factor, no_use, gaps)]
    if case.contract.events:
        base_billed = add_up(line.exact for line in lines if line.code == "base")
        lines += outage_lines(case, parts, base_factor, base_billed)
    for bucket in buckets:
        lines += energy_lines(case, bucket, meter, tax_percent, gaps)
    if backup:
        lines += [backup_base_line(case, part, backup.used, factor, gaps) for part in parts]
        lines += backup.lines
    return lines


def _kwh_by_part(
    parts: list[Part], buckets: list[Bucket], backup: Backup | None
) -> list[tuple[Part, int]]:
    counted = [(b.part, b.kwh) for b in buckets] + (backup.kwh_by_part if backup else [])
    return [(part, sum(kwh for of, kwh in counted if of is part)) for part in parts]


def _added_lines(
    case: Case, last: Part, demand: Demand | None, backup: Backup | None, factor: PowerFactor
) -> list[Line]:
    """What comes on top of the charge, each already in whole yen."""
    prices, contract, lines = last.prices.prices, case.contract, []
    base_price = prices.get("base", Decimal(0))
    if demand and not last.measured:
        lines += excess_line(case, "契約超過金", demand.main_kw, last.size, base_price, factor)
    if backup and backup.used:
        size, label = Decimal(contract.backup_kw or 0), "契約超過金（自家発補給）"
        lines += excess_line(case, label, backup.max_kw, size, prices["backup.used"], factor)
    if case.period.is_final:
        lines += termination_fee(case.terms, contract, last.size, base_price)
    return lines + [totals.extra_line(extra) for extra in case.extras]
