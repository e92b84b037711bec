"""Usage that is agreed with the customer because the meter failed."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.documents.templatetags.documents import jdate
from billing.lifecycle.dates import Readings
from billing.lifecycle.guards import refusing_invalid, require_received, warn_if_billed
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure
from billing.lifecycle.prices import price_list_on
from billing.lifecycle.proposal import Proposal
from billing.rating.case import Period
from billing.rating.exact import apportion, round_half_up
from common.bulk import chunks
from common.errors import Refused
from contracts.models import Contract
from contracts.queries import plan_on
from formats import slots
from formats.figures import grouped
from formats.months import DAY, add_months, bill_of, iso_month
from metering.models import MonthlyFigure
from metering.operations import Day, store_days
from metering.queries import slots_between


class Basis(models.TextChoices):
    LAST_MONTH = "last_month", _("The month before")
    THREE_MONTHS = "three_months", _("The three months before")
    LAST_YEAR = "last_year", _("The same month last year")


_MONTHS_BACK = {Basis.LAST_MONTH: (1,), Basis.THREE_MONTHS: (1, 2, 3), Basis.LAST_YEAR: (12,)}


def propose_agreed_usage(
    contract: Contract,
    month: date,
    *,
    on: date,
    agreed_on: date | None = None,
    kwh: Decimal | None = None,
    basis: str = "",
    max_kw: Decimal | None = None,
    power_factor: Decimal | None = None,
) -> Proposal:
    """The kWh are given, or follow from the daily average of the bills that `basis` names."""
    agreed_on = agreed_on or on
    require_received(agreed_on, on)
    regular = Readings(contract).period(month)
    if not (period := Period.of(month, regular, contract.start, contract.supplied_until)):
        raise Refused(_("The contract has no bill in %s.") % iso_month(month))
    if agreed_on < period.last_day:
        raise Refused(_("Usage can be agreed once the period is over, on %s.") % period.last_day)
    if basis and kwh is not None:
        raise Refused(_("Give either the kWh or the bills to work it out from."))

    clause = contract.terms_on(period.start).clauses.meter_fault
    opening = "計量器の故障等により正しく計量できなかったため、協議のうえ次のとおり定めました。"
    cover = Cover("使用電力量等の協定のお知らせ", opening)
    proposal = Proposal(Procedure.Kind.AGREED_USAGE, contract, on, agreed_on, clause, cover)
    days = f"{jdate(period.start)}～{jdate(period.last_day)}"
    proposal.state(_("Billing month"), f"{bill_of(month)}（{days}）")
    proposal.state(_("Agreed on"), agreed_on)
    if basis:
        kwh = _by_daily_average(proposal, period, Basis(basis))
    agreed = {}
    for name, label, unit, value in [
        ("kwh", _("Energy used"), " kWh", kwh),
        ("max_kw", _("Maximum demand"), " kW", max_kw),
        ("power_factor", _("Power factor"), "%", power_factor),
    ]:
        if value is not None:
            agreed[name] = value
            proposal.state(label, grouped(value) + unit)
    if not agreed:
        raise Refused(_("Give at least one agreed figure."))
    if kwh is not None and price_list_on(plan_on(contract, period.start), period.start).needs_slots:
        _share_among_slots(proposal, period, kwh, 52 if basis == Basis.LAST_YEAR else 5)
    warn_if_billed(proposal, period.start)
    proposal.steps.append(_figure(contract, month, agreed_on, agreed).save)
    return proposal


def _by_daily_average(proposal: Proposal, period: Period, basis: Basis) -> Decimal:
    months = [add_months(period.month, -back) for back in _MONTHS_BACK[basis]]
    bills = list(proposal.contract.invoices.live_bills().brief().filter(month__in=months))
    if missing := set(months) - {bill.month for bill in bills}:
        raise Refused(_("The bill of %s has not been issued.") % iso_month(min(missing)))
    kwh = sum(bill.kwh for bill in bills)
    days = sum((bill.last_day - bill.first_day).days + 1 for bill in bills)
    exact, working = Fraction(kwh * period.days, days), f"{kwh:,} kWh ÷ {days}日 × {period.days}日"
    loss = proposal.contract.terms_on(period.start).loss_correction
    if loss and proposal.contract.loss_correction:  # bills show it added, and will add it again
        exact /= Fraction(100 + loss.percent) / 100
        working += f" ÷ {grouped(100 + loss.percent)}%"
    proposal.state(basis.label, working)
    return Decimal(round_half_up(exact))


def _share_among_slots(proposal: Proposal, period: Period, kwh: Decimal, weeks: int) -> None:
    """A plan with bands or market prices bills slots: shape them like the same weekdays before."""
    point, back = proposal.contract.supply_point_id, weeks * 7 * DAY
    start, until = period.start - back, period.until - back
    shape = slots_between(point, start, until)
    if shape.min() == slots.MISSING or not shape.any():
        proposal.warn(
            _("This plan is priced by the half hour. Load the agreed 30-minute values as well.")
        )
        return
    wh = apportion(round_half_up(kwh * 1000), shape.ravel().tolist())
    days = [
        Day(point, period.start + n * DAY, slots.pack(day))
        for n, day in enumerate(chunks(wh, slots.SLOTS_PER_DAY))
    ]
    proposal.state(_("Shared by half hour like"), f"{jdate(start)}～{jdate(until - DAY)}")
    proposal.steps.append(partial(store_days, days))


def _figure(
    contract: Contract, month: date, agreed_on: date, agreed: dict[str, Decimal]
) -> MonthlyFigure:
    """The contract's own figure, which wins over the grid's and outlasts a reload of it."""
    key = {"supply_point": contract.supply_point, "month": month, "contract": contract}
    figure = MonthlyFigure.objects.filter(**key).first() or MonthlyFigure(**key)
    for name, value in {**agreed, "agreed_on": agreed_on}.items():
        setattr(figure, name, value)
    with refusing_invalid():
        figure.clean_fields()
    return figure
