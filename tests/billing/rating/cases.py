"""Cases built by hand, without a database. October runs from 10 September to 9 October."""

from datetime import datetime
from decimal import Decimal

import numpy as np

from billing.rating import Case
from billing.rating.case import Agreement, Event, PastMonth, Period, Rates, Series, Usage
from billing.rating.tax import TaxStep, TaxTable
from contracts.pricelist import Row, price_list
from contracts.terms import read_terms, shipped_sources
from formats.months import add_months, day_in_month
from tests.factories import CHUBU, HV, LV, PRICES, day

__all__ = ["CHUBU", "HV", "LV"]

TERMS = {terms.id: terms for terms in map(read_terms, shipped_sources())}
TIERS = {"base": "36.96", ("energy", 120): "29.62", ("energy", 300): "36.37", "energy": "40.32"}
DATA_FROM, DATA_DAYS = day("2025-08-01"), 550


def prices(terms, items, valid_from="2020-01-01", plan="plan"):
    rows = [
        Row(key, Decimal(price)) if isinstance(key, str) else Row(key[0], Decimal(price), key[1])
        for key, price in items.items()
    ]
    return price_list(plan, day(valid_from), rows, TERMS[terms])


def event(kind, start, end=None, value=None, **fields):
    times = [text and datetime.fromisoformat(text) for text in (start, end)]
    if "noticed_at" in fields:
        fields["noticed_at"] = datetime.fromisoformat(fields["noticed_at"])
    return Event(kind, *times, None if value is None else Decimal(value), **fields)


def flat(wh):
    return Series(DATA_FROM, np.full((DATA_DAYS, 48), wh, np.int32))


def put(series, start, end, wh):
    """Set the slots from one time up to another."""
    first, after = (
        int((datetime.fromisoformat(text) - datetime(2025, 8, 1)).total_seconds()) // 1800
        for text in (start, end)
    )
    series.values.reshape(-1)[first:after] = wh
    return series


def history(*kws, own=True):
    """The months before October 2026, oldest first."""
    months = [add_months(day("2026-10"), n - len(kws)) for n in range(len(kws))]
    return [
        PastMonth(
            m, add_months(m, -1).replace(day=10), m.replace(day=10), own, kw and Decimal(kw), None
        )
        for m, kw in zip(months, kws, strict=True)
    ]


def case(
    terms=LV,
    *,
    month="2026-10",
    reading_day=10,
    plan=None,
    lists=None,
    wh=None,
    usage=None,
    rates=None,
    tax=None,
    **fields,
):
    """By default 12 kWh a day at 30 A, or 200 kW all day at 600 kW; no adjustments or surcharge."""
    low = terms == LV
    fields = {
        "unit": "A" if low else "kW",
        "size": 30 if low else 600,
        "start": "2024-04-10",
        **fields,
    }
    fields["size"] = fields["size"] and Decimal(fields["size"])
    fields["start"] = day(fields["start"])
    if "end" in fields:
        fields["end"] = day(fields["end"])
        fields["supplied_until"] = TERMS[terms].supplied_until(fields["end"])
    contract = Agreement(plan="plan", **fields)
    month = day(month)
    regular = day_in_month(add_months(month, -1), reading_day), day_in_month(month, reading_day)
    wh = (250 if low else 100_000) if wh is None else wh
    figures = {"power_factor": 85, **(usage or {})}
    figures = {k: Decimal(v) if isinstance(v, int | str) else v for k, v in figures.items()}
    entered = {"fuel": 0, "island": 0, "surcharge": 0, **(rates or {})}
    return Case(
        TERMS[terms],
        contract,
        Period.of(month, regular, contract.start, contract.supplied_until),
        Usage(wh=flat(wh) if isinstance(wh, int) else wh, **figures),
        Rates(
            {"plan": lists or [prices(terms, plan or PRICES[terms])]},
            TaxTable(tax or [TaxStep(day("2019-10-01"), Decimal(10))]),
            {(terms, None, item): Decimal(p) for item, p in entered.items() if p is not None},
        ),
    )


def amounts(bill, code):
    return [line.amount for line in bill.lines if line.code == code]


def quantities(bill, code):
    return [line.quantity for line in bill.lines if line.code == code]


def line(bill, code):
    (only,) = (line for line in bill.lines if line.code == code)
    return only
