"""Matching waiting transfers as far as is certain. The caller has the bank's lock."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from billing.bank.models import BankSettings, Evidence, Share, Suggestion, Transfer
from billing.bank.transfers import booking, own_collections
from billing.bank.transfers.cancellations import certain_original
from billing.bank.transfers.debts import Debts, Part
from billing.bank.transfers.judgement import MOST_SUGGESTIONS, Certain, judge, suggest
from billing.bank.transfers.payers import Candidate, PayerIndex
from billing.receivables import queries
from billing.receivables.models import Payment
from common.bulk import id_set
from contracts.locks import lock_customers
from contracts.models import Contract

State, Doubt = Transfer.State, Transfer.Doubt
Candidates = dict[Transfer, dict[int, Candidate]]

# Doubts that no later invoice or remembered name can lift.
_FOR_A_PERSON = Doubt.REPEAT, Doubt.NOT_A_TRANSFER, Doubt.UNDONE


def match_waiting() -> int:
    """Returns how many have left the queue."""
    queue = Transfer.objects.filter(state=State.WAITING).order_by("booked_on", "pk")
    waiting = list(queue.all())
    cancelled = _pair_cancellations([t for t in waiting if t.is_cancellation])
    credits = [t for t in waiting if not t.is_cancellation and t not in cancelled]
    index = PayerIndex(credits)
    candidates = {transfer: index.candidates(transfer) for transfer in credits}
    customers = {customer for found in candidates.values() for customer in found}
    lock_customers(customers | booking.customers_paid_by(cancelled))

    for original, cancellation in cancelled.items():
        booking.cancel(original, cancellation)
    debts = Debts(BankSettings.load().fee_tolerance, customers)
    booking.book(_certain(candidates, debts))
    own_collections.recognise(
        [t for t in credits if not candidates[t] and t.doubt not in (Doubt.REPEAT, Doubt.UNDONE)]
    )
    Suggestion.objects.all().delete()
    doubtful = {t: found for t, found in candidates.items() if t.state == State.WAITING}
    _suggest(doubtful, index, debts)
    _save(credits)
    return len(waiting) - queue.count()


def suggest_for(transfer: Transfer) -> None:
    """For one that has come back to the queue."""
    if transfer.is_cancellation:
        return
    index = PayerIndex([transfer])
    found = index.candidates(transfer)
    debts = Debts(BankSettings.load().fee_tolerance, found)
    for candidate in found.values():
        _weigh_amount(transfer, candidate, debts)
    _suggest({transfer: found}, index, debts)


def _pair_cancellations(cancellations: list[Transfer]) -> dict[Transfer, Transfer]:
    pairs: dict[Transfer, Transfer] = {}
    for cancellation in cancellations:
        if cancellation.doubt in _FOR_A_PERSON:
            continue
        if original := certain_original(cancellation, list(pairs)):
            pairs[original] = cancellation
    return pairs


def _certain(candidates: Candidates, debts: Debts) -> dict[Transfer, list[Part]]:
    recorded = _recorded_otherwise({transfer.value_on for transfer in candidates})
    matched = {}
    for transfer, found in candidates.items():
        for candidate in found.values():
            _weigh_amount(transfer, candidate, debts)
        if transfer.doubt in _FOR_A_PERSON:
            continue
        verdict = judge(found)
        if any((customer, transfer.value_on, transfer.amount) in recorded for customer in found):
            verdict = Doubt.RECORDED
        if isinstance(verdict, Certain):
            payer = verdict.candidate
            matched[transfer] = debts.divide(payer.customer, transfer.amount, payer.invoices)
            debts.settle(matched[transfer])
            transfer.state, transfer.doubt, transfer.evidence = State.MATCHED, "", verdict.evidence
        else:
            transfer.doubt = verdict
    return matched


def _weigh_amount(transfer: Transfer, candidate: Candidate, debts: Debts) -> None:
    if debts.shortfall(candidate.customer, transfer.amount, candidate.invoices) is not None:
        candidate.evidence.add(Evidence.AMOUNT)


def _recorded_otherwise(days: set[date]) -> set[tuple[int, date, int]]:
    """Transfers that staff entered, or loaded as payments, before the statement came."""
    payments = Payment.objects.filter(
        method=Payment.Method.TRANSFER, received_on__in=days, reversed_on=None
    ).exclude(pk__in=Share.objects.values("payment"))
    rows = payments.values_list("customer", "received_on", "amount", "fee")
    return {(customer, day, amount - fee) for customer, day, amount, fee in rows}


def _suggest(doubtful: Candidates, index: PayerIndex, debts: Debts) -> None:
    """Widen the search to similar names, and to whoever owes just that amount."""
    owing = _owing_exactly({transfer.amount for transfer in doubtful})
    similar = {
        t: (index.similar(t) | index.of_the_family(t, owing[t.amount])) - found.keys()
        for t, found in doubtful.items()
    }
    debts.read(customer for customers in similar.values() for customer in customers)
    suggestions = []
    for transfer, found in doubtful.items():
        for customer in similar[transfer]:
            found[customer] = Candidate(customer, {Evidence.SIMILAR_NAME})
            _weigh_amount(transfer, found[customer], debts)
        for customer in owing[transfer.amount][:MOST_SUGGESTIONS]:
            found.setdefault(customer, Candidate(customer, {Evidence.AMOUNT}))
        suggestions += suggest(transfer, found.values())
    Suggestion.objects.bulk_create(suggestions, batch_size=1000)


def _owing_exactly(amounts: set[int]) -> dict[int, list[int]]:
    """By amount, with those who pay by transfer first."""
    owing = defaultdict(list)
    debts = queries.unpaid().filter(unpaid__in=id_set(amounts))
    rows = debts.values_list("unpaid", "customer", "contract__payment")
    for amount, customer, _way in sorted(rows, key=lambda row: row[2] != Contract.Payment.TRANSFER):
        owing[amount].append(customer)
    return owing


def _save(transfers: Sequence[Transfer]) -> None:
    alike = defaultdict(list)
    for t in transfers:
        alike[t.state, t.doubt, t.evidence, t.collects_id].append(t.pk)
    for (state, doubt, evidence, request), ids in alike.items():
        Transfer.objects.filter(pk__in=id_set(ids)).update(
            state=state, doubt=doubt, evidence=evidence, collects=request
        )
