import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, TypeVar

from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from billing.documents.templatetags.documents import jdate_weekday, jmonth
from billing.portal import theme
from billing.portal.sites import sites_of
from billing.portal.usage import MONTHS_SHOWN, SLOT_STARTS, DayUse, MonthUse, Usage
from billing.portal.views.base import CustomerRequest, for_customers, own_site, paged, show
from common.charts import Bar, bar_chart
from contracts.models import Issuer
from formats.months import DAY, add_months

Use = TypeVar("Use", DayUse, MonthUse)


@for_customers
@require_safe
def sites(request: CustomerRequest) -> HttpResponse:
    own = sites_of(request.customer_ids)
    if len(own) == 1:
        return redirect("portal:months", own[0].contract.pk)
    return show(request, "sites", page=paged(request, own))


@for_customers
@require_safe
def months(request: CustomerRequest, pk: int, month: date | None = None) -> HttpResponse:
    """Those up to `month`, or the latest."""
    usage = _usage(request, pk)
    last = month or usage.last_month
    if not usage.first_month <= last <= usage.last_month:
        raise Http404
    uses = usage.months(last)
    bars = [
        Bar(
            f"{use.month.month}月",
            use.kwh,
            name=f"{jmonth(use.month)}分",
            preliminary=not use.bill,
            incomplete=use.has_gaps and not use.bill,
            url=reverse("portal:days", args=[pk, use.month]),
        )
        for use in uses
    ]
    earlier, later = add_months(last, -MONTHS_SHOWN), add_months(last, MONTHS_SHOWN)
    return _chart_page(
        request,
        "months",
        usage,
        bars,
        uses=uses[::-1],
        month=last,
        latest_day=uses and uses[-1].days[-1].day,
        earlier=earlier >= usage.first_month and earlier,
        later=last < usage.last_month and min(later, usage.last_month),
    )


@for_customers
@require_safe
def days(request: CustomerRequest, pk: int, month: date) -> HttpResponse:
    usage = _usage(request, pk)
    (use,) = _found(usage.months(month, 1))
    bars = [
        Bar(
            f" {each.day.month}/{each.day.day} ",
            each.kwh,
            name=jdate_weekday(each.day),
            preliminary=each.preliminary,
            incomplete=bool(each.gaps),
            url=reverse("portal:half_hours", args=[pk, each.day]),
        )
        for each in use.days
    ]
    return _chart_page(
        request,
        "days",
        usage,
        bars,
        use=use,
        month=month,
        latest_day=use.days[-1].day,
        earlier=month > usage.first_month and add_months(month, -1),
        later=month < usage.last_month and add_months(month, 1),
    )


@for_customers
@require_safe
def half_hours(request: CustomerRequest, pk: int, day: date) -> HttpResponse:
    usage = _usage(request, pk)
    (use,) = _found(usage.days(day, day + DAY))
    slots = list(zip(SLOT_STARTS, use.slots, strict=True))
    return _chart_page(
        request,
        "half_hours",
        usage,
        [Bar(start, kwh, name=f"{start}から", preliminary=use.preliminary) for start, kwh in slots],
        use=use,
        hours=[(hour, use.slots[2 * hour : 2 * hour + 2]) for hour in range(24)],
        month=usage.month_of(day),
        latest_day=day,
        earlier=usage.has(day - DAY) and day - DAY,
        later=usage.has(day + DAY) and day + DAY,
    )


@for_customers
@require_safe
def usage_csv(request: CustomerRequest, pk: int, month: date) -> HttpResponse:
    """`by` month, day or half hour, for `month` alone or with the twelve before it (`year`)."""
    usage = _usage(request, pk)
    uses = _found(usage.months(month, MONTHS_SHOWN if "year" in request.GET else 1))
    each_day = [day for use in uses for day in use.days]
    tables = {"month": _month_rows(uses), "day": _day_rows(each_day), "slot": _slot_rows(each_day)}
    by = request.GET.get("by", "slot")
    if by not in tables:
        raise Http404
    name = f"usage-{usage.site.contract.supply_point.number}-{month:%Y%m}-{by}.csv"
    response = HttpResponse("\N{BYTE ORDER MARK}", "text/csv; charset=utf-8")  # for Excel
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    csv.writer(response).writerows(tables[by])  # figures and fixed words only, so no formulas
    return response


def _usage(request: CustomerRequest, contract_id: int) -> Usage:
    return Usage(own_site(request, contract_id), request.customer_ids)


def _found(uses: list[Use]) -> list[Use]:
    if not uses:
        raise Http404
    return uses


def _chart_page(
    request: CustomerRequest, name: str, usage: Usage, bars: Sequence[Bar], **context: Any
) -> HttpResponse:
    issuer = Issuer.load()
    title, colour = "ご使用量のグラフ。同じ内容の表が続きます。", theme.ink(issuer.colour)
    # One for phones and one for wider screens, so that the labels keep their size.
    charts = [bar_chart(bars, title, "kWh", colour=colour, width=w, height=220) for w in (330, 720)]
    contract = usage.site.contract
    return show(request, name, issuer=issuer, contract=contract, charts=charts, tab=name, **context)


def _month_rows(uses: Iterable[MonthUse]) -> Iterator[Sequence[object]]:
    yield "請求月", "開始日", "終了日", "使用量(kWh)", "請求金額(円)", "備考"
    for use in uses:
        bill = use.bill
        first, last = (
            (bill.first_day, bill.last_day) if bill else (use.days[0].day, use.days[-1].day)
        )
        note = "" if bill else "速報値・欠測あり" if use.has_gaps else "速報値"
        yield jmonth(use.month), first, last, use.kwh, bill and bill.total, note


def _day_rows(uses: Iterable[DayUse]) -> Iterator[Sequence[object]]:
    yield "日付", "使用量(kWh)", "欠測の数(30分単位)", "備考"
    yield from ((use.day, use.kwh, use.gaps, _note(use)) for use in uses)


def _slot_rows(uses: Iterable[DayUse]) -> Iterator[Sequence[object]]:
    yield "日付", *SLOT_STARTS, "備考"
    for use in uses:
        yield use.day, *("欠測" if kwh is None else kwh for kwh in use.slots), _note(use)


def _note(use: DayUse) -> str:
    return "速報値" if use.preliminary else ""
