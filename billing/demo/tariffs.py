"""The demo retailer, its plans and its monthly rates. All figures are made up."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from contracts.models import FuelPrices, Issuer, Plan, Price, Rate, Surcharge
from formats.months import add_months

ISSUER = "みほん電力株式会社"
LOW, HIGH, CHUBU = "lv-tohoku-2026", "hv-2018", "hv-chubu-2020"

# Plan code: terms, name, and its prices as `item price` or `item price up_to_kwh`.
_PLANS = {
    "home": (
        LOW,
        "みほんでんき ホーム",
        "base 36.96, energy 29.62 120, energy 36.37 300, energy 40.32, wheeling 10.75",
    ),
    "simple": (LOW, "みほんでんき シンプル", "base 33.00, energy 33.80, fixed -55"),
    "shop": (LOW, "みほんでんき ビジネス", "base 369.60, energy 34.07"),
    "power": (LOW, "みほんでんき 動力", "base 1300.89, energy.summer 27.09, energy.other 25.64"),
    "business": (HIGH, "高圧 業務用", "base 1815.33, energy.summer 20.54, energy.other 19.38"),
    "industry": (HIGH, "高圧 産業用", "base 1716.00, energy 18.38, reserve_line 85.80"),
    "chubu-tou": (
        CHUBU,
        "高圧 季節別時間帯別",
        "base 1842.76, energy.peak 23.52, energy.day_summer 21.07, "
        "energy.day 19.84, energy.night 15.11",
    ),
}
_SUBSIDY_MONTHS = (2, 3, 8, 9)


def create_issuer() -> None:
    Issuer.objects.create(
        name=ISSUER,
        registration_number="T9000000000000",
        postal_code="950-0000",
        address="新潟県みほん市中央1-1-1",
        phone="025-000-0000",
        email="billing@example.com",
        transfer_account="みほん銀行 本店 普通 1234567 ミホンデンリヨク（カ",
    )


def create_plans(valid_from: date) -> dict[str, Plan]:
    plans = {}
    for code, (terms, name, prices) in _PLANS.items():
        plan = plans[code] = Plan.objects.create(code=code, name=name, terms=terms)
        Price.objects.bulk_create(
            Price(
                plan=plan,
                valid_from=valid_from,
                item=item,
                price=Decimal(price),
                up_to_kwh=int(limit[0]) if limit else None,
            )
            for item, price, *limit in map(str.split, prices.split(", "))
        )
    return plans


def create_rates(months: Sequence[date]) -> None:
    rates, import_prices = [], []
    for month in months:
        swing = abs(month.month - 6) - 3
        import_prices.append(
            FuelPrices(
                first_month=add_months(month, -5),
                crude=72_000 + 1_300 * swing,
                lng=88_000 + 2_100 * swing,
                coal=19_500 + 450 * swing,
            )
        )
        for terms, sen in ((HIGH, -110 + 17 * swing), (CHUBU, 45 + 13 * swing)):
            rates.append(Rate(terms=terms, month=month, item="fuel", price=Decimal(sen) / 100))
        if month.month in _SUBSIDY_MONTHS:
            rates.append(Rate(terms=LOW, month=month, item="subsidy", price=Decimal("-2.00")))
    FuelPrices.objects.bulk_create(import_prices)
    Rate.objects.bulk_create(rates)

    # The demo must still run in years whose surcharge this release does not know.
    latest = Surcharge.objects.latest("year")
    Surcharge.objects.bulk_create(
        Surcharge(year=year, price=latest.price)
        for year in range(latest.year + 1, months[-1].year + 1)
    )
