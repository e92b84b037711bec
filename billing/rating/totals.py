"""From lines to whole yen: rounding, fees, tax and the base of late interest."""

from collections import defaultdict
from decimal import Decimal

from billing.rating.case import Case, Extra
from billing.rating.exact import Exact, add_up, drop_fraction
from billing.rating.lines import Line
from billing.rating.tax import tax_within
from contracts.terms import Terms

FEES = ("paper_invoice_fee", "receipt_fee", "reminder_fee")


def rounded(terms: Terms, lines: list[Line]) -> tuple[int, list[Line]]:
    """The lines' sum in whole yen, and the line that makes the printed amounts reach it."""
    group_of = terms.rounding.group_of
    groups: dict[int | None, list[Exact]] = defaultdict(list)
    for line in lines:
        groups[group_of.get(line.code)].append(line.exact)
    together = groups.pop(None, [])
    total = drop_fraction(add_up(together + [drop_fraction(add_up(g)) for g in groups.values()]))
    dropped = total - sum(line.amount for line in lines)
    line = Line("rounding", "端数処理", dropped, "1円未満切り捨て", terms.rounding.clause)
    return total, [line] if dropped else []


def extra_line(extra: Extra) -> Line:
    return Line(
        extra.code, extra.label, extra.amount, extra.working, extra.clause, taxed=extra.taxed
    )


def standing_fees(case: Case, total_so_far: int) -> list[Line]:
    """Paper costs what the terms say. The receipt's fee goes by the total before it."""
    terms, contract, lines = case.terms, case.contract, []

    def restated(yen: int) -> int:
        return case.rates.tax.restated_fee(yen, terms.effective_from, case.period.start)

    if contract.paper_invoice and (fee := terms.fees.paper_invoice):
        yen = restated(fee.yen)
        lines.append(
            Line("paper_invoice_fee", "帳票発行手数料", yen, f"{yen:,}円 × 1通", fee.clause)
        )
        total_so_far += yen
    if contract.paper_receipt and (receipt := terms.fees.paper_receipt):
        yen = restated(receipt.on(total_so_far))
        working = f"{yen:,}円 × 1通（領収額 {total_so_far:,}円）"
        lines.append(Line("receipt_fee", "領収証発行手数料", yen, working, receipt.clause))
    return lines


def interest_base(terms: Terms, charge: int, surcharge: int, fees: int, tax: Decimal) -> int:
    """The part of a bill that bears late interest. `charge` includes the surcharge."""
    if not (rule := terms.interest):
        return 0
    gross = charge + (fees if rule.on_fees else 0)
    base = gross - tax_within(gross, tax)
    if not rule.on_surcharge:
        base -= surcharge - tax_within(surcharge, tax)
    return max(base, 0)
