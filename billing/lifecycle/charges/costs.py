"""One-off charges whose amounts come from outside: costs passed on, and free charges."""

from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.close.tariffs import Tariffs
from billing.lifecycle.models import Procedure
from billing.lifecycle.proposal import Proposal
from billing.lifecycle.wording import bills_of
from billing.rating.case import Extra
from billing.rating.exact import drop_fraction
from billing.rating.lines import yen
from common.errors import Refused
from contracts.models import Contract
from formats.figures import grouped
from formats.months import months_between


class Cost(models.TextChoices):
    """Each value names an article in the terms' `[clauses]`."""

    CONSTRUCTION = "construction", _("Construction costs")
    SETTLEMENT = "settlement", _("The grid operator's settlement")


_LABELS = {Cost.CONSTRUCTION: "工事費負担金等相当額", Cost.SETTLEMENT: "料金・工事費の精算金"}


def charging(contract: Contract, fee: Extra, on: date) -> Proposal:
    if not fee.amount:
        raise Refused(_("The amount comes to nothing."))
    proposal = Proposal(Procedure.Kind.CHARGE, contract, on, on, fee.clause, fees=[fee])
    proposal.needs_approval = fee.amount < 0
    proposal.state(_("Description"), fee.label)
    return proposal


def propose_cost(
    contract: Contract,
    cost: str,
    amount: int,
    description: str,
    *,
    on: date,
    handling: int = 0,
    before_tax: bool = False,
) -> Proposal:
    """What the grid operator billed. A negative amount gives back what was paid in advance."""
    clauses = contract.terms_on(on).clauses
    if handling and not clauses.handling_fee:
        raise Refused(_("These terms allow no handling fee."))
    total, working = amount + handling, f"{amount:,}円"
    if handling:
        working += f" + 手数料 {handling:,}円"
    if before_tax:
        if (percent := Tariffs().tax.percent_on(on)) is None:
            raise Refused(_("No consumption tax rate is in force on %(day)s.") % {"day": on})
        total = drop_fraction(total * (100 + percent) / 100)
        working = f"{f'({working})' if handling else working} × {grouped(100 + percent)}%"
    label, clause = _LABELS[Cost(cost)], getattr(clauses, cost)
    return charging(
        contract, Extra(cost, label, total, True, f"{description} {working}", clause), on
    )


def propose_damage(
    contract: Contract,
    description: str,
    *,
    on: date,
    repair: int = 0,
    book_value: int = 0,
    replacing: int = 0,
) -> Proposal:
    """The repair; or, for what is lost or past repair, its book value and the work of replacing."""
    if bool(repair) == bool(book_value or replacing):
        raise Refused(_("Give either the repair, or the book value and the cost of replacing."))
    clause = contract.terms_on(on).clauses.damage
    working = (
        f"修理費 {repair:,}円"
        if repair
        else f"帳簿価格 {book_value:,}円 + 取替工費 {replacing:,}円"
    )
    total = repair + book_value + replacing
    fee = Extra("damage", "設備の賠償金", total, False, f"{description} {working}", clause or "")
    return _provided_for(charging(contract, fee, on))


def propose_ancillary(
    contract: Contract, kw: Decimal, price: Decimal, first: date, last: date, *, on: date
) -> Proposal:
    """For a generator on the grid: the grid operator's monthly price for each kW."""
    if (months := months_between(first, last) + 1) < 1:
        raise Refused(_("The last month is before the first."))
    working = f"{yen(price)} × {grouped(kw)} kW × {months}か月（{bills_of(first, last)}）"
    amount, clause = drop_fraction(price * kw * months), contract.terms_on(on).clauses.ancillary
    fee = Extra("ancillary", "アンシラリーサービス料", amount, True, working, clause or "")
    return _provided_for(charging(contract, fee, on))


def propose_free_charge(
    contract: Contract, label: str, amount: int, reason: str, *, taxed: bool, on: date
) -> Proposal:
    """A negative amount is a credit. The reason is printed as its working."""
    if not reason.strip():
        raise Refused(_("Give the reason."))
    code = "other_credit" if amount < 0 else "other_charge"
    return charging(contract, Extra(code, label, amount, taxed, reason, "個別の合意"), on)


def _provided_for(proposal: Proposal) -> Proposal:
    if not proposal.clause:
        proposal.forbid(_("The terms do not provide for this charge."), "")
        proposal.fees = [fee._replace(clause="個別の合意") for fee in proposal.fees]
    return proposal
