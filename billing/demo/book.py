"""The demo's contracts and their meter data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from billing.demo import people
from billing.demo.load_shapes import Site, load
from contracts.catalog import TermsCatalog
from contracts.models import Contract, Customer, Event, Plan, SupplyPoint
from contracts.models.event import midnight
from formats import slots
from formats.months import DAY, add_months
from metering.models import MonthlyFigure
from metering.operations import Day, store_days

_READING_DAYS = (3, 8, 13, 18, 23)
_HOMES, _SHOPS, _HIGH_VOLTAGE = 140, 15, 15


@dataclass
class Premises:
    contract: Contract
    site: Site
    mean_wh: float


def create_contracts(
    plans: dict[str, Plan], months: Sequence[date], adjust: Callable[[Contract], None]
) -> list[Premises]:
    rng = np.random.default_rng(1)
    sites: list[Premises] = []

    def add(customer: Customer, area: str, plan: str, site: Site, wh: float, **fields: Any) -> None:
        n = len(sites)
        point = SupplyPoint(number=f"{area}{n + 1:020}", address=customer.address)
        defaults = {
            "reading_day": _READING_DAYS[n % len(_READING_DAYS)],
            "start": add_months(months[0], -2 - n % 30).replace(day=n % 27 + 1),
            "payment": "debit" if n % 3 else "transfer",
            "due_day": 27,
        }
        contract = Contract(
            code=f"K{n + 1:05}",
            customer=customer,
            supply_point=point,
            plan=plans[plan],
            **defaults | fields,
        )
        adjust(contract)
        sites.append(Premises(contract, site, wh * rng.uniform(0.8, 1.2)))

    for n in range(_HOMES):
        amperes, plan = (20, 30, 30, 40, 40, 50, 60)[n % 7], "home" if n % 4 else "simple"
        extra: dict[str, Any] = {"payment": "card"} if n % 10 == 9 else {}
        extra["paper_receipt"] = n % 35 == 7
        add(
            people.person(n, "02"),
            "02",
            plan,
            "home",
            60 + amperes * 4.5,
            unit="A",
            size=amperes,
            **extra,
        )
    for n in range(_HOMES, _HOMES + _SHOPS):
        shop, kva, kw = people.company(n, "02"), 8 + n % 12, 5 + n % 9
        add(shop, "02", "shop", "shop", kva * 60, unit="kVA", size=kva, reading_day=13)
        add(shop, "02", "power", "shop", kw * 70, unit="kW", size=kw, reading_day=13)
    for n in range(_HOMES + _SHOPS, _HOMES + _SHOPS + 2 * _HIGH_VOLTAGE):
        area, large = "03" if n % 2 else "04", n % 3 == 0
        kw = 550 + n % 7 * 60 if large else 90 + n % 11 * 25
        plan = "chubu-tou" if area == "04" else "industry" if large else "business"
        sized = {"demand": "negotiated", "size": kw} if large else {"demand": "measured"}
        extra = (
            {"paper_invoice": n % 4 == 0, "days_off": "01-02 01-03 12-30 12-31"}
            if area == "04"
            else {}
        )
        site: Site = "factory" if large else "office"
        wh = kw * (215 if large else 190)
        add(
            people.company(n, area),
            area,
            plan,
            site,
            wh,
            unit="kW",
            reading_day=1,
            **sized,
            **extra,
        )

    # Some came and some went.
    for item in sites[100:104]:
        item.contract.start = months[6].replace(day=17)
    for item in sites[104:106]:
        item.contract.end, item.contract.end_reason = months[9].replace(day=20), "customer"
    _save([item.contract for item in sites])
    return sites


def _save(contracts: list[Contract]) -> None:
    Customer.objects.bulk_create({c.customer.code: c.customer for c in contracts}.values())
    SupplyPoint.objects.bulk_create(c.supply_point for c in contracts)
    catalog = TermsCatalog()
    for contract in contracts:
        contract.size = contract.size and Decimal(contract.size)
        contract.check_against(catalog)
    Contract.objects.bulk_create(contracts)


def create_events(sites: list[Premises], months: Sequence[date]) -> None:
    storm = midnight(months[7].replace(day=9)) + timedelta(hours=14)
    outages = [
        Event(contract=item.contract, kind="outage", start=storm, end=storm + timedelta(hours=5))
        for item in sites[20:28]
    ]
    resize = Event(
        contract=sites[1].contract,
        kind="resize",
        start=midnight(months[8].replace(day=15)),
        value=50,
    )
    Event.objects.bulk_create([*outages, resize])


def create_metering(sites: list[Premises], months: Sequence[date], today: date) -> None:
    """Readings up to yesterday, but for three gaps, and one power factor, that hold their bills."""
    rng, first = np.random.default_rng(2), add_months(months[0], -1)

    def days() -> Iterator[Day]:
        for n, item in enumerate(sites):
            contract = item.contract
            start, until = max(first, contract.start), min(today, contract.supplied_until or today)
            wh = load(item.site, item.mean_wh, start, until, rng)
            if n in (60, 61, 62):
                wh[-36, 20:26] = slots.MISSING
            for offset, row in enumerate(wh):
                yield Day(contract.supply_point_id, start + offset * DAY, row.tobytes())

    store_days(days())
    figures = []
    for item in (item for item in sites if item.contract.demand):
        point = item.contract.supply_point
        figures += [
            MonthlyFigure(supply_point=point, month=month, power_factor=int(rng.integers(94, 101)))
            for month in months
        ]
        if item.contract.size is None:
            figures += [
                MonthlyFigure(
                    supply_point=point,
                    month=add_months(months[0], -back),
                    max_kw=int(item.mean_wh * rng.uniform(3.4, 4.6) / 1000),
                )
                for back in range(1, 12)
            ]
    last_power_factor = max(at for at, f in enumerate(figures) if f.month == months[-1])
    del figures[last_power_factor]
    MonthlyFigure.objects.bulk_create(figures)


def revise_a_reading(sites: list[Premises], today: date) -> None:
    """The grid corrects a day that has been billed."""
    store_days([Day(sites[40].contract.supply_point_id, today - 60 * DAY, slots.pack([700] * 48))])
