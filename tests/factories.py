"""A small retailer for tests. Contracts read on the 10th, so October runs 10 Sep to 9 Oct."""

from datetime import date, datetime
from decimal import Decimal
from io import StringIO
from itertools import count

from django.core.management import call_command
from django.utils import timezone

from billing.close import operations, runs
from billing.models import Charge, Invoice
from contracts.models import Contract, Customer, Event, Issuer, Plan, Price, Rate, SupplyPoint
from formats import slots
from formats.months import DAY
from metering.calendar import Meter, ReadingCalendar
from metering.models import MonthlyFigure
from metering.operations import Day, store_days

LV, HV, CHUBU = "lv-tohoku-2026", "hv-2018", "hv-chubu-2020"

PRICES = {
    LV: {"base": "36.96", "energy": "31.45"},
    HV: {"base": "1716.00", "energy": "16.38"},
    CHUBU: {
        "base": "1842.76",
        "energy.peak": "21.52",
        "energy.day": "17.84",
        "energy.night": "13.11",
    },
}
_AREAS = {LV: "02", HV: "03", CHUBU: "04"}
_numbers = count(1)


def day(text):
    """`2026-10-09`, or `2026-10` for a month."""
    if isinstance(text, date):
        return text
    return date.fromisoformat(text if len(text) > 7 else f"{text}-01")


def moment(text):
    return timezone.make_aware(datetime.fromisoformat(text))


def issuer():
    if not Issuer.objects.exists():
        Issuer.objects.create(
            name="みほん電力株式会社",
            registration_number="T9000000000000",
            address="新潟県新潟市中央区見本町1-1",
            phone="025-000-0000",
        )
    return Issuer.load()


def plan(terms=LV, code=None, prices=None, valid_from="2020-01-01"):
    """`prices` maps an item, or (item, up to kWh), to its price."""
    made, is_new = Plan.objects.get_or_create(code=code or terms, defaults={"terms": terms})
    if is_new or prices:
        for key, price in (prices or PRICES[terms]).items():
            item, limit = key if isinstance(key, tuple) else (key, None)
            Price.objects.create(
                plan=made,
                valid_from=day(valid_from),
                item=item,
                up_to_kwh=limit,
                price=Decimal(price),
            )
    return made


def customer(**fields):
    n = next(_numbers)
    defaults = {"name": f"見本 {n}", "address": f"見本市見本町{n}-1", "email": f"c{n}@example.com"}
    return Customer.objects.create(**{"code": f"C{n:05}", **defaults, **fields})


def contract(terms=LV, **fields):
    """30 A under the low-voltage terms, else a negotiated 600 kW; pays by transfer."""
    issuer()
    n = next(_numbers)
    if terms == LV:
        sized = {"unit": "A", "size": 30}
    elif fields.get("demand") == "measured":
        sized = {"unit": "kW"}
    else:
        sized = {"unit": "kW", "size": 600, "demand": "negotiated"}
    values = {"code": f"K{n:05}", "reading_day": 10, "start": "2024-04-10", "due_day": 27}
    values |= {"payment": "transfer", **sized, **fields}
    values |= {name: day(values[name]) for name in ("start", "end") if values.get(name)}
    values["customer"] = values.get("customer") or customer()
    values["plan"] = values.get("plan") or plan(terms)
    values["supply_point"] = values.get("supply_point") or SupplyPoint.objects.create(
        number=f"{_AREAS.get(terms, '03')}{n:020}", address=values["customer"].address
    )
    made = Contract(**values)
    made.full_clean()
    made.save()
    return made


def event(contract, kind, start, end=None, **fields):
    made = Event(
        contract=contract, kind=kind, start=moment(start), end=end and moment(end), **fields
    )
    made.full_clean()
    made.save()
    return made


def rate(terms, month, item, price, plan=None):
    return Rate.objects.update_or_create(
        terms=terms, month=day(month), item=item, plan=plan, defaults={"price": Decimal(price)}
    )[0]


def readings(contract, first, last, wh=250):
    """The same Wh in every slot, or the same 48 values every day, from `first` through `last`."""
    packed = slots.pack([wh] * 48 if isinstance(wh, int) else wh)
    days = (day(first) + n * DAY for n in range((day(last) - day(first)).days + 1))
    return store_days(Day(contract.supply_point_id, on, packed) for on in days)


def monthly(contract, month, **figures):
    return MonthlyFigure.objects.update_or_create(
        supply_point=contract.supply_point, month=day(month), contract=None, defaults=figures
    )[0]


def make_ready(contract, month, wh=None):
    """Enter all that the month's bill needs: flat readings, power factor 85, no adjustments."""
    terms = contract.plan.terms
    calendar = ReadingCalendar([contract.supply_point_id])
    start, until = calendar.period(Meter.of(contract), day(month))
    readings(contract, start, until - DAY, (250 if terms == LV else 100_000) if wh is None else wh)
    if terms != LV:
        monthly(contract, month, power_factor=85)
    for item in ("fuel", "island") if terms == LV else ("fuel",):
        Rate.objects.get_or_create(
            terms=terms, month=day(month), item=item, plan=None, defaults={"price": 0}
        )


def close(month, on, **options):
    return runs.complete(operations.start_close(day(month), day(on), **options))


def rebill(on, **options):
    return runs.complete(operations.start_rebill(day(on), **options))


def bill(contract, month="2026-10", on=None, wh=None):
    """Issue one contract's bill, by default on the 13th, and return it."""
    make_ready(contract, month, wh)
    close(month, on or day(month).replace(day=13), only=[contract.pk])
    return Invoice.objects.live_bills().get(contract=contract, month=day(month))


def ready(how_many, terms=LV, month="2026-10", **fields):
    """Contracts whose month can be closed."""
    contracts = [contract(terms, **fields) for _ in range(how_many)]
    for made in contracts:
        make_ready(made, month)
    return contracts


def charge(contract, amount=500, **fields):
    values = {"key": f"test/{next(_numbers)}", "code": "other", "label": "臨時請求", "taxed": True}
    values |= {"working": f"{amount}円", "clause": "第5条", "raised_on": day("2026-10-01")}
    return Charge.objects.create(contract=contract, amount=amount, **values | fields)


def command(*words):
    """Run a management command and return what it printed."""
    output = StringIO()
    call_command(*map(str, words), stdout=output)
    return output.getvalue()
