"""Giving notice of suspension or termination."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.collections import arrears, causes, letters
from billing.collections.models import Measure, Notice, OverduePolicy
from billing.collections.models.notice import not_ended
from billing.receivables.models import Receivable
from common import audit
from common.errors import Refused
from contracts.catalog import TermsCatalog
from contracts.models import Contract, Event
from contracts.models.event import midnight
from contracts.terms import Terms
from formats.months import DAY

_TITLES = {"suspension": "電気の供給停止の予告", "termination": "電気需給契約の解除の予告"}
_OWN_ARREARS = "電気料金等が支払期日を過ぎても支払われていないため"
_OTHER_ARREARS = "他の電気需給契約の料金が支払期日を過ぎても支払われていないため"


class _Draft(NamedTuple):
    notice: Notice
    terms: Terms
    debts: Sequence[Receivable] = ()
    note: str = ""


def debts_without_notice(policy: OverduePolicy, on: date) -> QuerySet[Receivable]:
    """Ripe debts of running contracts whose arrears have not been met with a notice yet.

    What a contract's earlier holder owes is not held against the present one.
    """
    own = {"contract": OuterRef("contract"), "ground": Notice.Ground.ARREARS}
    return (
        arrears.ripe(policy, on)
        .filter(not_ended(on), customer=F("contract__customer"))
        .exclude(Exists(Notice.objects.standing().filter(**own)))
    )


def give_notices(customer_ids: Collection[int], policy: OverduePolicy, on: date) -> int:
    """One for each contract with ripe arrears of its own. The caller holds the locks."""
    ripe = debts_without_notice(policy, on).filter(customer__in=customer_ids)
    dues: dict[int, list[date]] = defaultdict(list)
    for contract_id, due in ripe.values_list("contract", "due"):
        dues[contract_id].append(due)
    if not dues:
        return 0
    taken = set(Notice.objects.standing().filter(contract__in=dues).values_list("contract", "kind"))
    cut_off = Event.objects.filter(
        contract__in=dues, kind=Event.Kind.SUSPENSION, start__lte=midnight(on), end=None
    )
    taken |= set(cut_off.values_list("contract", "kind"))
    ended = Measure.objects.filter(contract__in=dues, step=Measure.Step.TERMINATION)
    taken |= set(ended.values_list("contract", "step"))
    debts: dict[int, list[Receivable]] = defaultdict(list)
    for debt in arrears.overdue(on).filter(contract__in=dues, customer=F("contract__customer")):
        debts[debt.contract_id].append(debt)

    catalog, drafts = TermsCatalog(), []
    contracts = Contract.objects.filter(pk__in=dues).select_related(*letters.CONTRACT_PARTS)
    for contract in contracts.order_by("pk"):
        terms = catalog.on(contract.plan.terms, on)
        grounds = [d for d in dues[contract.pk] if arrears.terms_allow_notice(terms.overdue, d, on)]
        if grounds and (contract.pk, terms.overdue.ends_in) not in taken:
            notice = _for_arrears(contract, terms, max(grounds), on)
            drafts.append(_Draft(notice, terms, debts[contract.pk]))
    return len(_send(drafts, on))


@transaction.atomic
def give_notice_for_other_contract(contract: Contract, on: date) -> Notice:
    """Hold the customer's default on another contract, ended or not, against this one."""
    contract = causes.lock_running(contract, on)
    terms = contract.terms_on(on)
    if not terms.overdue.other_contracts_count:
        raise Refused(_("Under %s, default on another contract does not count.") % terms.id)
    if reason := arrears.why_spared(contract.customer_id, on):
        raise Refused(reason)
    others = arrears.ripe(OverduePolicy.load(), on).filter(customer=contract.customer_id)
    grounds = [
        debt.due
        for debt in others.exclude(contract=contract)
        if arrears.terms_allow_notice(terms.overdue, debt.due, on)
    ]
    if not grounds:
        raise Refused(_("No other contract has a reminded bill that is overdue long enough."))
    notice = _for_arrears(contract, terms, max(grounds), on)
    notice.ground, notice.reason = Notice.Ground.OTHER_CONTRACT, _OTHER_ARREARS
    return _send_one(_Draft(notice, terms, list(arrears.overdue_under(notice, on))), on)


@transaction.atomic
def give_notice_for_cause(
    contract: Contract,
    clause: str,
    on: date,
    *,
    earliest: date | None = None,
    warned_on: date | None = None,
    note: str = "",
) -> Notice:
    """For one of the terms' other causes that needs notice. `note` is printed in the letter."""
    contract = causes.lock_running(contract, on)
    terms = contract.terms_on(on)
    cause = causes.find(terms, clause)
    if not causes.needs_notice(cause):
        raise Refused(_("%s needs no notice. Record the measure itself.") % clause)
    causes.check_warning(cause, warned_on, on)
    soonest = on + terms.overdue.notice_days * DAY
    if earliest and earliest < soonest:
        raise Refused(_("The terms allow no date before %s.") % soonest)
    notice = Notice(
        contract=contract,
        customer=contract.customer,
        kind=cause.step,
        ground=Notice.Ground.OTHER,
        clause=cause.clause,
        reason=cause.text,
        warned_on=warned_on,
        earliest=earliest or soonest,
    )
    debts: list[Receivable] = []
    if "suspension" in cause.after:
        if not causes.open_suspension(contract):
            raise Refused(_("%s applies only while supply is suspended.") % clause)
        notice.ground = Notice.Ground.SUSPENSION
        suspension = contract.measures.suspended(on).first()
        if suspension and (first := suspension.arrears_notice):
            if reason := arrears.why_spared(contract.customer_id, on):
                raise Refused(reason)
            if arrears.cleared([first]):
                raise Refused(_("The arrears have been paid. Resume supply instead."))
            notice.due_through = first.due_through
            debts = list(arrears.overdue_under(notice, on))
    return _send_one(_Draft(notice, terms, debts, note), on)


def _for_arrears(contract: Contract, terms: Terms, due_through: date, on: date) -> Notice:
    return Notice(
        contract=contract,
        customer=contract.customer,
        kind=terms.overdue.ends_in,
        clause=terms.overdue.clause,
        reason=_OWN_ARREARS,
        due_through=due_through,
        earliest=on + terms.overdue.notice_days * DAY,
    )


def _send_one(draft: _Draft, on: date) -> Notice:
    notice = draft.notice
    if earlier := notice.contract.notices.standing().filter(kind=notice.kind).first():
        raise Refused(_("The notice of %s still stands for this contract.") % earlier.sent)
    if notice.kind == Notice.Kind.SUSPENSION and causes.open_suspension(notice.contract):
        raise Refused(_("Supply is suspended already."))
    _send([draft], on)
    audit.record(gettext_noop("Gave notice"), notice, clause=notice.clause, note=draft.note)
    return notice


def _send(drafts: Sequence[_Draft], on: date) -> list[Notice]:
    notices = [draft.notice for draft in drafts]
    before = Notice.objects.filter(contract__in=[n.contract_id for n in notices], receivable=None)
    earlier = Counter(before.values_list("contract", flat=True))
    written = []
    for notice, terms, debts, note in drafts:
        notice.sent, notice.amount = on, arrears.total(debts)
        rule, ends = terms.overdue, notice.kind == Notice.Kind.TERMINATION
        across = notice.ground == Notice.Ground.OTHER_CONTRACT
        written.append(
            letters.letter(
                "notice",
                key=f"notice/{notice.contract_id}/{earlier[notice.contract_id] + 1}",
                title=_TITLES[notice.kind],
                customer=notice.customer,
                contract=notice.contract,
                terms=terms,
                by_post=rule.in_writing,
                step=notice.kind,
                reason=notice.reason,
                clause=notice.clause,
                note=note,
                earliest=notice.earliest,
                last_day=notice.earliest and notice.earliest - DAY,
                statements=rule.statements if notice.kind == rule.ends_in else (),
                all_due=ends and rule.termination_makes_all_due,
                **letters.listing(
                    debts, letters.contract_codes(notice.customer_id) if across else None
                ),
            )
        )
    for notice, document in zip(notices, letters.send(written, on), strict=True):
        notice.document = document
    return Notice.objects.bulk_create(notices, batch_size=500)
