"""The yearly renewal. A contract simply goes on; these are the notices before and after."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.lifecycle.dates import last_day_to_decline
from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Procedure, RenewalPolicy
from billing.lifecycle.operations import record_notices
from billing.lifecycle.wording import Fact
from common.bulk import chunks
from contracts.catalog import TermsCatalog
from contracts.models import Contract
from contracts.terms.life import Renewal
from formats.months import DAY, anniversary, next_anniversary

Kind = Procedure.Kind

# A renewal older than this is confirmed only if its advance notice went from here.
_CATCH_UP = 7 * DAY
_BATCH = 1000

_BEFORE = Cover(
    "契約更新のご案内",
    "ご契約は、お申し出がない場合、次のとおり同じ条件で1年間更新いたします。",
    ["ご継続の場合、お手続きは不要です。更新を希望されない場合は、期限までにお申し出ください。"],
    kind="renewal",
)
_AFTER = Cover(
    "契約更新のお知らせ", "ご契約を次のとおり同じ条件で更新いたしました。", kind="renewal"
)

Due = dict[tuple[str, date], list[date]]  # the contracts' starts, by terms and day of renewal


def send_advance_notices(on: date) -> int:
    """To those who can still decline, within the policy's days of their deadline."""
    policy, catalog = RenewalPolicy.load(), TermsCatalog()
    due: Due = defaultdict(list)
    for code, start in _starts(on) if policy.send_notices else ():
        renews_on = next_anniversary(start, on)
        deadline = last_day_to_decline(catalog.on(code, on).renewal, renews_on)
        if deadline - policy.lead_days * DAY <= on <= deadline:
            due[code, renews_on].append(start)
    return sum(
        _notify(
            Kind.RENEWAL_NOTICE, _going_on(code, starts, day), catalog.on(code, on).renewal, day, on
        )
        for (code, day), starts in due.items()
    )


def confirm_renewals(on: date) -> int:
    if not RenewalPolicy.load().send_notices:
        return 0
    catalog = TermsCatalog()
    announced = Procedure.objects.filter(
        kind=Kind.RENEWAL_NOTICE, effective_on__range=(on - 60 * DAY, on)
    )
    announced_days = set(announced.values_list("effective_on", flat=True).distinct())
    due: Due = defaultdict(list)
    for code, start in _starts(on):
        if years := next_anniversary(start, on).year - start.year - 1:
            renewed_on = anniversary(start, years)
            if on - renewed_on < _CATCH_UP or renewed_on in announced_days:
                due[code, renewed_on].append(start)
    sent = 0
    for (code, day), starts in due.items():
        contracts = _going_on(code, starts, on)
        if on - day >= _CATCH_UP:
            contracts = contracts.filter(
                pk__in=announced.filter(effective_on=day).values("contract")
            )
        sent += _notify(Kind.RENEWAL, contracts, catalog.on(code, day).renewal, day, on)
    return sent


def _starts(on: date) -> Iterator[tuple[str, date]]:
    """However large the book, it has only a few thousand of these."""
    supplied = Contract.objects.supplied_between(on, on + DAY)
    return iter(supplied.values_list("plan__terms", "start").distinct().order_by())


def _going_on(code: str, starts: list[date], day: date) -> QuerySet[Contract]:
    not_over = Q(supplied_until=None) | Q(supplied_until__gt=day)
    return Contract.objects.filter(not_over, plan__terms=code, start__in=starts)


def _notify(kind: str, contracts: QuerySet[Contract], rule: Renewal, day: date, on: date) -> int:
    told = Procedure.objects.filter(kind=kind, effective_on=day, contract=OuterRef("pk"))
    ids = list(contracts.filter(~Exists(told)).values_list("pk", flat=True))
    if not ids:
        return 0
    facts = [
        Fact.of(_("Day of renewal"), day),
        Fact.of(_("Last day of the new term"), anniversary(day) - DAY),
    ]
    if kind == Kind.RENEWAL_NOTICE:
        facts.append(Fact.of(_("Last day to decline"), last_day_to_decline(rule, day)))
    cover = _BEFORE if kind == Kind.RENEWAL_NOTICE else _AFTER
    shared = {"kind": kind, "effective_on": day, "clause": rule.clause, "facts": facts}
    for batch in chunks(ids, _BATCH):
        loaded = Contract.objects.filter(pk__in=batch).select_related("customer", "supply_point")
        record_notices([(Procedure(contract=c, **shared), cover) for c in loaded], on)
    return len(ids)
