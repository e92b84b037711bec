"""Which debts a request for a debit date would collect, and which it would leave out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from billing.bank.models import BankSettings, Debit, Mandate
from billing.receivables.models import Receivable
from billing.receivables.settlement import standing_invoices
from common.bulk import chunks
from contracts.models import Contract
from formats.zengin import Account

MOST_YEN = 10**10 - 1  # 引落金額 has ten digits

# Apps in higher layers add queries for the ids of receivables that someone else is collecting.
COLLECTED_ELSEWHERE: list[Callable[[], QuerySet]] = []


class Reason(TextChoices):
    NO_MANDATE = "no_mandate", _("No mandate")
    NOT_STARTED = "not_started", _("The mandate has not started")
    PAUSED = "paused", _("Debits are paused")
    ORIGINAL_AWAITED = "original_awaited", _("The invoice it replaces is in an open request")
    TOO_LARGE = "too_large", _("Too large for a direct debit")


class Line(NamedTuple):
    """A debit to be, in the order of its model's fields."""

    receivable: int
    customer: int
    mandate: int
    amount: int
    bank_key: str
    new_code: str
    holder: str
    bank_code: str
    branch_code: str
    account_type: str
    account_number: str


@dataclass
class Selection:
    lines: list[Line] = field(default_factory=list)
    left_out: dict[int, Reason] = field(default_factory=dict)  # by receivable

    @property
    def total(self) -> int:
        return sum(line.amount for line in self.lines)

    def debts_left_out(self, most: int | None) -> Iterator[tuple[Receivable, Reason]]:
        for batch in chunks(islice(self.left_out, most), 2000):
            debts = Receivable.objects.select_related("contract", "customer").in_bulk(batch)
            yield from ((debts[pk], self.left_out[pk]) for pk in batch)


class _Payer(NamedTuple):
    mandate: int
    details: tuple[str, str, str]
    account: Account
    obstacle: Reason | None


def debts_to_debit(due_by: date) -> QuerySet[Receivable]:
    """Unpaid, of contracts that pay by debit, and in no open request. Failed ones come again."""
    awaited = Debit.objects.filter(receivable=OuterRef("pk"), state=Debit.State.AWAITED)
    debts = Receivable.objects.filter(
        ~Exists(awaited), unpaid__gt=0, due__lte=due_by, contract__payment=Contract.Payment.DEBIT
    )
    for elsewhere in COLLECTED_ELSEWHERE:
        debts = debts.exclude(pk__in=elsewhere())
    return debts


def select(debit_on: date, settings: BankSettings, debts: QuerySet[Receivable]) -> Selection:
    payers = _payers(debit_on, settings)
    replacing = _replacements_of_awaited()
    selection = Selection()
    rows = debts.order_by("customer", "month", "pk")
    for pk, customer, contract, invoice, amount in rows.values_list(
        "pk", "customer", "contract", "invoice", "unpaid"
    ):
        payer = payers.get((customer, contract)) or payers.get((customer, None))
        reason = payer.obstacle if payer else Reason.NO_MANDATE
        if invoice in replacing:
            reason = Reason.ORIGINAL_AWAITED
        elif amount > MOST_YEN:
            reason = Reason.TOO_LARGE
        if reason:
            selection.left_out[pk] = reason
        elif payer:
            line = Line(pk, customer, payer.mandate, amount, *payer.details, *payer.account)
            selection.lines.append(line)
    return selection


def _payers(debit_on: date, settings: BankSettings) -> dict[tuple[int, int | None], _Payer]:
    payers: dict[tuple[int, int | None], _Payer] = {}
    mandates = Mandate.objects.filter(Q(ended_on=None) | Q(ended_on__gt=debit_on))
    for mandate in mandates.order_by("pk").iterator():
        obstacle = Reason.PAUSED if mandate.paused else None
        if mandate.starts_on and mandate.starts_on > debit_on:
            obstacle = Reason.NOT_STARTED
        whose = mandate.customer_id, mandate.contract_id
        if obstacle == Reason.NOT_STARTED and whose in payers:
            continue  # the one that it will succeed still serves
        details = mandate.bank_key or str(mandate.pk), mandate.new_code, mandate.holder
        payers[whose] = _Payer(mandate.pk, details, settings.debit_account(mandate), obstacle)
    return payers


def _replacements_of_awaited() -> set[int]:
    corrected = Debit.objects.filter(
        state=Debit.State.AWAITED, receivable__invoice__superseded_on__isnull=False
    )
    originals = corrected.values_list("receivable__invoice", flat=True)
    return set(standing_invoices(originals).values())
