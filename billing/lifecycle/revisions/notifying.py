"""Telling each contract of a revision, moving it to a new plan, and seeing the revision out."""

from datetime import date
from functools import cache

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from billing.lifecycle.letters import Cover
from billing.lifecycle.models import Announcement, Procedure
from billing.lifecycle.operations import record_notices
from billing.lifecycle.prices import price_list_on, price_rows
from billing.lifecycle.revisions.queries import affected, has, not_yet_told, still_in_talks
from billing.lifecycle.wording import Fact
from common import audit
from common.bulk import chunks
from common.locks import lock
from contracts.catalog import TermsCatalog
from contracts.changes import note_changes
from contracts.models import Contract, Event, FollowUp
from contracts.models.event import midnight
from formats.months import DAY

Kind = Procedure.Kind

BATCH = 1000
_WARNING_OF_TALKS = 14 * DAY
_LATE_ANSWERS = 31 * DAY  # a notice that came in time may be entered this long afterwards
_TALKS_ENDING = gettext_noop(
    "Talks on new prices end on %(day)s. Record the agreement, or end the contract."
)
_TITLES = {
    Announcement.Kind.PRICES: "電気料金改定のお知らせ",
    Announcement.Kind.RETIREMENT: "料金プラン終了のお知らせ",
    Announcement.Kind.TERMS: "電気需給約款変更のお知らせ",
}


@transaction.atomic
def notify_batch(announcement: Announcement, on: date) -> int:
    """Returns how many were told: none once everybody has been."""
    lock(f"announcement/{announcement.pk}")
    contracts = _loaded(not_yet_told(announcement).order_by("pk")[:BATCH])
    _send(announcement, Kind.REVISION_NOTICE, contracts, on)
    if announcement.successor and not announcement.talks_through:
        _move(announcement, contracts)
    return len(contracts)


def see_out(announcement: Announcement, on: date) -> int:
    """A day's work on a revision that is not finished. Returns how many letters it sent."""
    sent = 0
    while count := notify_batch(announcement, on):
        sent += count
    if announcement.successor and not announcement.talks_through:
        # Those who were told, chose another plan, and then took that choice back.
        unmoved = affected(announcement).filter(start__lte=announcement.effective_on)
        _move(announcement, list(unmoved))
    if announcement.confirm_afterwards and announcement.effective_on <= on:
        waiting = Contract.objects.supplied_between(on, None).filter(
            has(announcement, Kind.REVISION_NOTICE), ~has(announcement, Kind.REVISION)
        )
        while contracts := _loaded(waiting.order_by("pk")[:BATCH]):
            _send(announcement, Kind.REVISION, contracts, on)
            sent += len(contracts)

    talks_through = announcement.talks_through
    undecided = list(still_in_talks(announcement).values_list("pk", flat=True))
    if talks_through and on >= talks_through - _WARNING_OF_TALKS:
        _raise_follow_ups(announcement, undecided, on)
    if on >= announcement.effective_on + _LATE_ANSWERS and not undecided:
        announcement.finished_on = on
        announcement.save()
    return sent


def talks_key(announcement: Announcement, contract_id: int) -> str:
    return f"talks/{announcement.pk}/{contract_id}"


def facts_of(announcement: Announcement) -> list[Fact]:
    stated = [
        (_("Plan"), announcement.plan),
        (_("New plan"), announcement.successor),
        (_("Applies from"), announcement.effective_on),
        (_("Last day to give notice free of charge"), announcement.leave_by),
        (_("Last day of talks"), announcement.talks_through),
    ]
    return [Fact.of(label, value) for label, value in stated if value]


def cover_of(announcement: Announcement, unit: str, kind: str = Kind.REVISION_NOTICE) -> Cover:
    day, plan, statements = announcement.effective_on, announcement.plan, [announcement.summary]
    opening = (
        "次のとおり変更いたします。"
        if kind == Kind.REVISION_NOTICE
        else "次のとおり変更いたしました。"
    )
    if announcement.leave_by:
        statements += [
            "ご承諾いただけない場合は、上記の期限までに書面でお申し出いただくことにより、"
            "違約金なしで解約できます。この場合、電気の供給は適用日の前日までとなります。",
            "期限までにお申し出がない場合は、ご承諾いただいたものとして取り扱います。",
        ]
    if announcement.talks_through:
        opening = "次のとおり料金単価の見直しについて協議を申し入れます。"
        statements.append("協議の期限までに合意に至らない場合、ご契約はその日をもって終了します。")
    prices = []
    if plan:
        new, old = (
            price_list_on(announcement.successor or plan, day),
            price_list_on(plan, day - DAY),
        )
        prices = price_rows(TermsCatalog().on(plan.terms, day), unit, new, old)
    title = _TITLES[Announcement.Kind(announcement.kind)]
    return Cover(title, opening, statements, prices, kind="revision")


def _loaded(contracts: QuerySet[Contract]) -> list[Contract]:
    return list(contracts.select_related("customer", "supply_point"))


def _send(announcement: Announcement, kind: str, contracts: list[Contract], on: date) -> None:
    cover = cache(lambda unit: cover_of(announcement, unit, kind))
    shared = {
        "kind": kind,
        "announcement": announcement,
        "effective_on": announcement.effective_on,
        "clause": announcement.clause,
        "facts": facts_of(announcement),
    }
    record_notices([(Procedure(contract=c, **shared), cover(c.unit)) for c in contracts], on)


def _move(announcement: Announcement, contracts: list[Contract]) -> None:
    """At once, so that no bill can miss it. For those who leave, the day never comes."""
    moves = [
        Event(
            contract=contract,
            kind=Event.Kind.PLAN_CHANGE,
            start=midnight(max(announcement.effective_on, contract.start)),
            plan=announcement.successor,
        )
        for contract in contracts
    ]
    Event.objects.bulk_create(
        moves,
        update_conflicts=True,
        unique_fields=["contract", "kind", "start"],
        update_fields=["plan"],
    )
    note_changes(moves)
    audit.record_each(audit.CREATED, moves)


def _raise_follow_ups(announcement: Announcement, contract_ids: list[int], on: date) -> None:
    for batch in chunks(contract_ids, BATCH):
        tasks = [
            FollowUp(
                key=talks_key(announcement, pk),
                contract_id=pk,
                message=_TALKS_ENDING,
                values={"day": str(announcement.talks_through)},
                raised_on=on,
            )
            for pk in batch
        ]
        FollowUp.objects.bulk_create(tasks, ignore_conflicts=True)
