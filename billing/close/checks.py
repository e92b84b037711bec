"""Named checks that a finished bill goes through before it is issued."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from billing.close.cases import Prepared
from billing.close.flags import Flag
from billing.close.models import CheckPolicy
from billing.close.tariffs import Tariffs
from billing.models import Invoice
from billing.rating import Bill, Case
from billing.rating.adjustments import unit_prices
from common.bulk import id_set
from formats.months import add_months


class PastBill(NamedTuple):
    month: date
    days: int
    kwh: int
    total: int


class Checks:
    def __init__(self, prepared: Sequence[Prepared], month: date, tariffs: Tariffs) -> None:
        self._policy, self._tariffs = CheckPolicy.load(), tariffs
        self._last_month = add_months(month, -1)
        self._earlier_prices: dict[str, dict[str, Decimal]] = {}
        self._past: dict[int, list[PastBill]] = defaultdict(list)
        bills = Invoice.objects.live_bills().filter(
            contract__in=id_set(p.contract.pk for p in prepared),
            month__range=(add_months(month, -12), self._last_month),
        )
        columns = ("contract", "month", "first_day", "last_day", "kwh", "total")
        for contract, billed, first, last, kwh, total in bills.order_by("month").values_list(
            *columns
        ):
            self._past[contract].append(PastBill(billed, (last - first).days + 1, kwh, total))

    def last_months_total(self, contract_id: int) -> int | None:
        past = self._past[contract_id]
        return past[-1].total if past and past[-1].month == self._last_month else None

    def flags(self, prepared: Prepared, bill: Bill) -> list[Flag]:
        case, past = prepared.case, self._past[prepared.contract.pk]
        return [
            *self._against_history(case, bill, past),
            *self._figure_disagrees(bill),
            *self._rate_jump(case, bill),
            *(negotiation_due(case, bill) if self._policy.negotiation_due else ()),
        ]

    def _against_history(self, case: Case, bill: Bill, past: list[PastBill]) -> Iterator[Flag]:
        policy, days = self._policy, case.period.days
        if not past:
            return
        after = policy.zero_use_after_kwh
        if after is not None and not bill.kwh and past[-1].kwh >= max(after, 1):
            yield Flag("sudden_zero", {"before": f"{past[-1].kwh:,}"})
            return
        for code, field, ratio, least in (
            ("unusual_usage", "kwh", policy.usage_ratio, policy.usage_least_kwh),
            ("unusual_amount", "total", policy.amount_ratio, policy.amount_least_yen),
        ):
            # Scaled to this bill's days, so that a short first or final bill is not odd.
            usual = [getattr(earlier, field) * days // earlier.days for earlier in past]
            value, low, high = getattr(bill, field), min(usual), max(usual)
            if ratio and (
                (value > high * ratio and value - high >= least)
                or (value * ratio < low and low - value >= least)
            ):
                yield Flag(code, {"value": f"{value:,}", "low": f"{low:,}", "high": f"{high:,}"})

    def _figure_disagrees(self, bill: Bill) -> Iterator[Flag]:
        percent = self._policy.disagreement_percent
        if percent is None or "agreed_on" in bill.facts:
            return
        for pair in bill.facts.get("disagreements", ()):
            figure, slots = Fraction(pair["figure"]), Fraction(pair["slots"])
            if abs(figure - slots) * 100 > max(figure, slots) * Fraction(percent):
                yield Flag("figure_disagrees", pair)

    def _rate_jump(self, case: Case, bill: Bill) -> Iterator[Flag]:
        if (limit := self._policy.rate_jump_yen) is None:
            return
        if bill.plan not in self._earlier_prices:
            earlier = replace(
                case,
                period=case.period._replace(month=self._last_month),
                rates=self._tariffs.rates(self._last_month),
            )
            self._earlier_prices[bill.plan] = unit_prices(earlier, bill.prices)
        for item, before in self._earlier_prices[bill.plan].items():
            now = bill.facts["unit_prices"].get(item)
            if now and abs(Decimal(now) - before) > limit:
                yield Flag("rate_jump", {"item": item, "now": now, "before": f"{before:f}"})


def negotiation_due(case: Case, bill: Bill) -> list[Flag]:
    rule, demand = case.terms.demand, bill.facts.get("demand")
    if rule and demand and demand["measured"] and demand["max_kw"] >= rule.negotiated_from_kw:
        return [Flag("negotiation_due", {"kw": f"{demand['max_kw']:,}"})]
    return []
