"""Between acceptance and the first day of supply."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext_lazy as _

from billing.close.tariffs import Tariffs
from billing.lifecycle.dates import Readings, end_date
from billing.lifecycle.guards import warn_if_billed
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.sizes import agreement_of, contract_power
from billing.rating.case import Case, Extra, Period, Usage
from billing.rating.exact import drop_fraction
from billing.rating.gaps import Gaps
from billing.rating.lines import yen
from billing.rating.parts import Part, cut_into_parts
from common.errors import Refused
from contracts.models import Contract
from contracts.models.event import midnight
from contracts.terms.charging import Share
from formats.figures import grouped
from formats.months import DAY, anniversary


def propose_later_start(
    contract: Contract,
    start: date,
    *,
    on: date,
    customer_at_fault: bool = False,
    power: Decimal | None = None,
) -> Proposal:
    """A customer who asked before preparations began is not at fault."""
    terms, agreed = contract.terms_on(contract.start), contract.start
    if not agreed < start < (contract.supplied_until or date.max):
        raise Refused(_("The new start must be after %s, and before any end.") % agreed)
    if contract.events.filter(start__lt=midnight(start)).exclude(kind="exemption").exists():
        raise Refused(_("The contract has events before that day. Remove them first."))
    rule = terms.delayed_start
    cover = Cover("供給開始日変更のお知らせ", "供給開始日を次のとおり変更いたしました。")
    clause = rule.clause if rule and customer_at_fault else terms.application.clause
    proposal = Proposal(Procedure.Kind.LATER_START, contract, on, start, clause, cover)
    proposal.changes["start"] = start
    proposal.state(_("Start first agreed"), agreed)
    proposal.state(_("Supply starts on"), start)
    proposal.state(_("Last day of the term"), anniversary(start) - DAY)
    warn_if_billed(proposal, agreed)
    if customer_at_fault and rule:
        size = contract_power(contract, agreed, power)
        fee = _delay_fee(rule, _parts(contract, start), size, contract.unit)
        proposal.fees += [fee] if fee.amount else []
    elif customer_at_fault and (binding := terms.application.agreed_start_clause):
        proposal.forbid(_("Charges run from the agreed day if the customer delays it."), binding)
    return proposal


def propose_giving_up(contract: Contract, reason: str, *, on: date) -> Proposal:
    """The contract stays on record, to carry any costs, but supplies no day."""
    if contract.invoices.live_bills().exists():
        raise Refused(_("This contract has been billed. Cancel it instead."))
    if contract.supplied_until == contract.start:
        raise Refused(_("The contract already ends on %(day)s.") % {"day": contract.end})
    terms = contract.terms_on(contract.start)
    cover = Cover("ご契約取消しのお知らせ", "供給開始前のご契約を取り消しました。")
    proposal = Proposal(
        Procedure.Kind.CANCELLATION, contract, on, on, terms.application.clause, cover
    )
    proposal.changes = {"end": on, "end_reason": Contract.EndReason.WITHDRAWN}
    proposal.state(_("Start first agreed"), contract.start)
    proposal.state(_("Reason"), reason)
    proposal.warn(_("Pass on any costs that the grid operator bills."), terms.clauses.construction)
    if contract.start <= on:
        proposal.needs_approval = True
        proposal.warn(_("The agreed start has passed. Nothing will ever be billed for supply."))
    return proposal


def _parts(contract: Contract, until: date) -> list[Part]:
    """The days of delay, cut and weighed as bills for them would have been."""
    tariffs, readings, gaps, parts = Tariffs(), Readings(contract), Gaps(), []
    tariffs.load_plans([contract.plan_id])
    terms = contract.terms_on(contract.start)
    agreement = replace(agreement_of(contract), end=end_date(terms, until), events=())
    for month in readings.months(contract.start, until):
        if period := Period.of(month, readings.period(month), contract.start, until):
            case = Case(terms, agreement, period, Usage(), tariffs.rates(month))
            parts += cut_into_parts(case, gaps)
    if gaps:
        message = _("%(plan)s has no prices on %(day)s.")
        raise Refused(message % {"plan": contract.plan, "day": contract.start})
    return parts


def _delay_fee(rule: Share, parts: list[Part], size: Decimal, unit: str) -> Extra:
    by_price: dict[Decimal, list[Part]] = {}
    for part in parts:
        by_price.setdefault(part.prices.prices.get("base", Decimal(0)), []).append(part)
    exact, workings = Fraction(0), []
    for price, priced in by_price.items():
        months = sum(Fraction(part.days, part.divisor) for part in priced)
        exact += Fraction(price * size * rule.percent) / 100 * months
        whole = sum(not part.prorated for part in priced)
        spans = [f"{whole}か月"] if whole else []
        spans += [f"{part.days}/{part.divisor}日" for part in priced if part.prorated]
        workings.append(
            f"{yen(price)} × {grouped(size)} {unit} × {grouped(rule.percent)}%"
            f" × ({' + '.join(spans)})"
        )
    label = "供給開始の延期に伴う負担金"
    return Extra(
        "delayed_start", label, drop_fraction(exact), True, " + ".join(workings), rule.clause
    )
