"""A mixed book: nine low-voltage homes on tiers to each time-of-use high-voltage site."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from django.db import connection, transaction

from billing.demo import people, tariffs
from billing.demo.load_shapes import load
from common.bulk import chunks, insert_rows
from contracts.models import Contract, InputChange, Issuer, SupplyPoint
from contracts.models.parties import Customer
from formats.months import DAY, add_months
from metering.models import MonthlyFigure
from metering.operations import Day, store_days

FIRST_MONTH = date(2025, 10, 1)
_SHAPES = 97  # distinct loads of each kind; every contract's is one of them, scaled


def month(number: int) -> date:
    return add_months(FIRST_MONTH, number - 1)


def is_high_voltage(n: int) -> bool:
    return n % 10 == 9


@transaction.atomic
def build(size: int) -> None:
    """Contracts whose high-voltage sites have twelve months of demand behind them."""
    assert not Issuer.objects.exists(), "the benchmark needs an empty database"
    tariffs.create_issuer()
    plans = tariffs.create_plans(date(2020, 1, 1))
    tariffs.create_rates([month(n) for n in range(1, 14)])
    for numbers in chunks(range(size), 5000):
        contracts = []
        for n in numbers:
            area = "04" if is_high_voltage(n) else "02"
            customer = (people.company if is_high_voltage(n) else people.person)(n, area)
            contracts.append(
                Contract(
                    code=f"K{n:07}",
                    customer=customer,
                    supply_point=SupplyPoint(number=f"{area}{n:020}", address=customer.address),
                    reading_day=n % 20 + 1,
                    start=date(2023, 4, 1),
                    payment="debit",
                    due_day=27,
                    **{"plan": plans["chubu-tou"], "unit": "kW", "demand": "measured"}
                    if is_high_voltage(n)
                    else {"plan": plans["home"], "unit": "A", "size": 30 + n % 4 * 10},
                )
            )
        Customer.objects.bulk_create(c.customer for c in contracts)
        SupplyPoint.objects.bulk_create(c.supply_point for c in contracts)
        Contract.objects.bulk_create(contracts)

    sites = Contract.objects.filter(demand="measured").values_list("supply_point", flat=True)
    insert_rows(
        MonthlyFigure,
        ["supply_point", "month", "max_kw", "power_factor", "revision"],
        [
            (point, month(n), 150 + (point + n) % 90 if n < 1 else None, 90 + point % 11, 0)
            for point in sites
            for n in range(-11, 14)
        ],
    )


def days(billing_month: date) -> Iterator[Day]:
    """Every contract's readings for that month's period."""
    start, rng = add_months(billing_month, -1), np.random.default_rng(billing_month.toordinal())
    until = billing_month + 20 * DAY
    homes = [load("home", 230, start, until, rng) for _ in range(_SHAPES)]
    offices = [load("office", 40_000, start, until, rng) for _ in range(_SHAPES)]
    dates = [start + n * DAY for n in range((until - start).days)]
    rows = Contract.objects.order_by("pk").values_list("supply_point", "reading_day", "demand")
    for point, reading_day, demand in list(rows):
        wh = (offices if demand else homes)[point % _SHAPES] * (70 + point % 61) // 100
        for offset in range(reading_day - 1, (billing_month - start).days + reading_day - 1):
            yield Day(point, dates[offset], wh[offset].tobytes())


def add_readings(billing_month: date) -> None:
    store_days(days(billing_month))
    InputChange.objects.all().delete()
    analyze()


def analyze() -> None:
    """What autovacuum would have done by the night after a load."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")
            cursor.execute("CHECKPOINT")
