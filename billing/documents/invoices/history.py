"""The year of usage and demand behind each of a batch of bills, for their charts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.models import Invoice
from billing.rating.exact import round_half_up
from formats.months import add_months, iso_month
from formats.slots import MISSING
from metering.calendar import Meter, ReadingCalendar
from metering.models import MonthlyFigure
from metering.queries import Span, slots_of

MONTHS_BEFORE = 12


class Use(NamedTuple):
    kwh: int | None = None
    kw: int | None = None


class _Billed(NamedTuple):
    serial: int
    kind: str
    customer: int
    month: date
    use: Use


History = list[tuple[str, int | None, int | None]]  # month, kWh, maximum demand; oldest first


def histories(bills: Sequence[Invoice]) -> dict[int, History]:
    """By serial. The bills come with their contracts and supply points."""
    if not bills:
        return {}
    billed = _billed_by_contract(bills)
    known = {bill.pk: _as_billed(bill, billed[bill.contract_id]) for bill in bills}
    unbilled = [(bill, m) for bill in bills for m in _months(bill) if m not in known[bill.pk]]
    for bill, month, use in _as_metered(unbilled):
        known[bill.pk][month] = use
    return {bill.pk: _history(bill, known[bill.pk]) for bill in bills}


def _months(bill: Invoice) -> list[date]:
    return [add_months(bill.month, -back) for back in range(MONTHS_BEFORE, 0, -1)]


def _history(bill: Invoice, known: dict[date, Use]) -> History:
    demand = bill.details["usage"].get("demand", {})
    counted = demand.get("history", {})  # what set this bill's contract power
    history: History = []
    for month in _months(bill):
        kwh, kw = known.get(month, Use())
        history.append((iso_month(month), kwh, counted.get(iso_month(month), kw)))
    return [*history, (iso_month(bill.month), bill.kwh, demand.get("max_kw"))]


def _billed_by_contract(bills: Sequence[Invoice]) -> dict[int, list[_Billed]]:
    earlier = Invoice.objects.filter(
        contract__in={bill.contract_id for bill in bills},
        monthly=True,
        month__gte=add_months(min(bill.month for bill in bills), -MONTHS_BEFORE),
    )
    with_demand = {bill.contract_id for bill in bills if "demand" in bill.details["usage"]}
    kw = dict(
        earlier.filter(contract__in=with_demand).values_list("pk", "details__usage__demand__max_kw")
    )
    billed = defaultdict(list)
    rows = earlier.order_by("pk").values_list("contract", "pk", "kind", "customer", "month", "kwh")
    for contract, serial, kind, customer, month, kwh in rows:
        billed[contract].append(_Billed(serial, kind, customer, month, Use(kwh, kw.get(serial))))
    return billed


def _as_billed(bill: Invoice, billed: list[_Billed]) -> dict[date, Use]:
    """What stood when `bill` was issued. Months up to a predecessor's last are left blank."""
    known: dict[date, Use] = {}
    for other in billed:
        if other.serial >= bill.pk or other.month >= bill.month:
            continue
        if other.customer != bill.customer_id:
            known |= {month: Use() for month in _months(bill) if month <= other.month}
        elif other.kind == Invoice.Kind.CREDIT_NOTE:
            known.pop(other.month, None)
        else:
            known[other.month] = other.use
    return known


def _as_metered(wanted: list[tuple[Invoice, date]]) -> Iterator[tuple[Invoice, date, Use]]:
    """Only the contract's own days count: the site may have been someone else's before."""
    if not wanted:
        return
    points = {bill.contract.supply_point_id for bill, _ in wanted}
    first, last = min(month for _, month in wanted), max(month for _, month in wanted)
    calendar = ReadingCalendar(points, add_months(first, -1), last)
    figures = {
        (figure.supply_point_id, figure.month, figure.contract_id): figure
        for figure in MonthlyFigure.objects.filter(
            supply_point__in=points, month__range=(first, last)
        )
    }
    found = []
    for bill, month in wanted:
        contract, point = bill.contract, bill.contract.supply_point_id
        start, until = calendar.period(Meter.of(contract), month)
        if contract.start < until:
            figure = figures.get((point, month, contract.pk))
            if not figure and contract.start <= start:
                figure = figures.get((point, month, None))
            found.append((bill, month, figure, Span(point, max(start, contract.start), until)))

    for (bill, month, figure, _), wh in zip(found, slots_of([f[3] for f in found]), strict=True):
        kwh, kw = (figure.kwh, figure.max_kw) if figure else (None, None)
        if wh.size and wh.min() != MISSING:
            kwh = Decimal(int(wh.sum())) / 1000 if kwh is None else kwh
            kw = Decimal(int(wh.max())) * 2 / 1000 if kw is None else kw
        usage = bill.details["usage"]
        loss = Decimal(usage.get("loss_factor", 1))
        yield bill, month, Use(_whole(kwh, loss), _whole(kw, loss) if "demand" in usage else None)


def _whole(metered: Decimal | None, loss_factor: Decimal) -> int | None:
    return None if metered is None else round_half_up(metered * loss_factor)
