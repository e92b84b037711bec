"""What a terms file says, in words, with the clause of each rule."""

from collections.abc import Iterator

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from common.staff import Table
from contracts.terms import Terms
from contracts.terms.charging import Adjustment, OutageRule, Sizes
from formats.figures import grouped

Rule = tuple[str, str, str]  # subject, what applies, clause


def summary_table(terms: Terms) -> Table:
    rules = [*_charging(terms), *_adjusting(terms), *_paying(terms), *_life(terms)]
    rows = [(capfirst(subject), *rest) for subject, *rest in rules]
    return Table([_("Subject"), _("What applies"), _("clause")], rows, _("The main rules"))


def _charging(terms: Terms) -> Iterator[Rule]:
    yield _("contract size"), " / ".join(_sizes(*pair) for pair in terms.sizes.items()), ""
    base, energy = terms.base, terms.energy
    text = _("%s percent of the base charge.") % grouped(base.no_use_percent)
    yield _("A month without use"), text, base.clause
    if reference := base.power_factor_reference:
        text = _("One percent of the base charge for each point above or below %s.") % reference
        yield _("Power factor"), text, base.clause
    yield _("Summer"), f"{energy.summer_from} – {energy.summer_through}", energy.clause
    if bands := terms.bands:
        for window in bands.windows:
            text = _("Working days in summer, %s") if window.summer_only else _("Working days, %s")
            yield bands.labels[window.band], text % f"{window.start} – {window.end}", bands.clause
        yield bands.labels[bands.rest], _("All other times."), bands.clause
    if demand := terms.demand:
        text = _("Negotiated from %(kw)s kW. Below, the highest demand of %(months)s months.")
        values = {"kw": demand.negotiated_from_kw, "months": demand.history_months + 1}
        yield _("Contract power"), text % values, demand.clause
    if excess := terms.excess:
        text = _("%s times the base price.") % grouped(excess.multiplier)
        yield _("Excess demand"), text, excess.clause
    divisors = {
        "period": _("By the days of the reading period."),
        "month_of_period_start": _("By the days of the month in which the period begins."),
        "month_of_start_or_end": _("By the days of the month in which supply starts or ends."),
    }
    billed = terms.proration.end_date_billed
    last_day = _("The end date is billed.") if billed else _("The end date is not billed.")
    yield _("Proration"), f"{divisors[terms.proration.divisor]} {last_day}", terms.proration.clause
    apart = terms.rounding.floored_apart
    text = _("Dropped from parts of the bill.") if apart else _("Dropped from the total.")
    yield _("Fractions of a yen"), text, terms.rounding.clause


def _adjusting(terms: Terms) -> Iterator[Rule]:
    for subject, rule in (
        (_("Fuel adjustment"), terms.fuel),
        (_("Island adjustment"), terms.island),
    ):
        if rule:
            yield subject, _adjustment(rule), rule.clause
    if share := terms.loss_correction:
        text = _("Usage is raised by %s percent.") % grouped(share.percent)
        yield _("metered at another voltage"), text, share.clause
    for subject, share in (
        (_("While supply is suspended"), terms.suspension),
        (_("A delayed start"), terms.delayed_start),
    ):
        if share:
            yield (
                subject,
                _("%s percent of the base charge.") % grouped(share.percent),
                share.clause,
            )
    if outage := terms.outage:
        rules = [_discount(rule) for rule in (outage.rule, outage.negotiated_rule) if rule]
        yield (
            _("Outage"),
            " / ".join(rules) or _("Only a discount that staff grant."),
            outage.clause,
        )


def _paying(terms: Terms) -> Iterator[Rule]:
    payment, fees, overdue = terms.payment, terms.fees, terms.overdue
    on_reading = payment.obligation == "reading_date"
    text = _("The reading date.") if on_reading else _("The day of issue.")
    yield _("obligation date"), text, payment.clause
    if interest := terms.interest:
        values = {"percent": grouped(interest.percent), "days": interest.per_days}
        yield (
            _("Late interest"),
            _("%(percent)s percent per %(days)s days.") % values,
            interest.clause,
        )
    for subject, fee in (
        (_("paper invoice"), fees.paper_invoice),
        (_("paper receipt"), fees.paper_receipt),
        (_("Certificate of payment"), fees.certificate),
        (_("Reminder fee"), fees.reminder),
    ):
        if fee:
            yield subject, _("¥%(amount)s") % {"amount": grouped(fee.yen)}, fee.clause
    endings = {
        "suspension": _("Supply may be suspended %s days after notice."),
        "termination": _("The contract may be terminated %s days after notice."),
    }
    yield _("Unpaid bills"), endings[overdue.ends_in] % overdue.notice_days, overdue.clause
    if deposit := terms.deposit:
        text = _("Up to %s months of bills.") % grouped(deposit.months_of_bills)
        yield _("Security deposit"), text, deposit.clause


def _life(terms: Terms) -> Iterator[Rule]:
    renewal, resizing, ending = terms.renewal, terms.resizing, terms.cancellation
    yield (
        _("Declining renewal"),
        _notice(renewal.notice_months, renewal.notice_days),
        renewal.clause,
    )
    yield _("Resize"), _notice(resizing.notice_months), resizing.clause
    yield _("Cancelling the contract"), _notice(ending.notice_months), ending.clause
    if late := ending.late_notice:
        text = _("%(percent)s percent of the base charge for %(months)s months.")
        values = {"percent": grouped(late.percent), "months": grouped(late.months)}
        yield _("Cancelling with late notice"), text % values, late.clause
    text = _("%s times the amount evaded.") % grouped(terms.misuse.multiplier)
    yield _("Penalty for misuse"), text, terms.misuse.clause


def _sizes(unit: str, sizes: Sizes) -> str:
    if sizes.choices:
        return f"{', '.join(map(grouped, sizes.choices))} {unit}"
    values = {"low": grouped(sizes.minimum), "high": grouped(sizes.below or 0), "unit": unit}
    text = _("%(low)s to under %(high)s %(unit)s") if sizes.below else _("from %(low)s %(unit)s")
    return text % values


def _adjustment(rule: Adjustment) -> str:
    if not rule.formula:
        return _("A unit price that is entered each month.")
    return _("By formula from import prices, against a base of %s yen.") % grouped(
        rule.formula.base_price
    )


def _discount(rule: OutageRule) -> str:
    text = (
        _("%s percent off for each day") if rule.per == "day" else _("%s percent off for each hour")
    )
    return text % grouped(rule.percent)


def _notice(months: int, days: int = 0) -> str:
    if months:
        return _("Notice of %s months.") % months
    return _("Notice of %s days.") % days if days else _("No period of notice.")
