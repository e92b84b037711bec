"""Taking in the bank's answer to a debit request."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from billing.bank import exchange
from billing.bank.models import BankFile, BankSettings, Debit, DebitRequest, Mandate
from billing.bank.transfers.own_collections import recognise_waiting
from billing.receivables.models import Payment
from billing.receivables.payments import NewPayment, record_payments
from common import audit
from common.bulk import id_set
from common.errors import Refused
from contracts.locks import lock_customers
from contracts.models import FollowUp
from formats.zengin import Account, Batch, read_results
from formats.zengin.orders import bare_key

State = Debit.State

_STATES = {
    "0": State.COLLECTED,
    "1": State.NO_FUNDS,
    "2": State.NO_ACCOUNT,
    "3": State.STOPPED_BY_PAYER,
    "4": State.NO_MANDATE,
    "8": State.STOPPED_BY_US,
}
_KNOWN_TO_THE_BANK = State.COLLECTED, State.NO_FUNDS, State.STOPPED_BY_PAYER
# Presenting these again will not help until someone has spoken to the customer.
_FOLLOW_UPS = {
    State.NO_ACCOUNT: gettext_noop("The debit of %(day)s failed: the bank has no such account."),
    State.NO_MANDATE: gettext_noop("The debit of %(day)s failed: the bank has no mandate."),
    State.STOPPED_BY_PAYER: gettext_noop("The customer stopped the debit of %(day)s."),
}


class Sent(NamedTuple):
    pk: int
    customer: int
    contract: int
    invoice: int | None
    mandate: int
    amount: int
    key: str
    account: Account


Outcomes = dict[State, list[Sent]]


@transaction.atomic
def load_results(name: str, content: bytes, on: date) -> list[DebitRequest]:
    """Returns the requests that the file answers. Raises `ZenginError` or `Refused`."""
    batches = [batch for batch in read_results(content) if batch.orders]
    if not batches:
        raise Refused(_("This result has no debits in it."))
    exchange.take_turn()
    file = exchange.take_in(name, content, on)
    answers: dict[DebitRequest, Outcomes] = {}
    for batch in batches:
        request, outcomes = _answered_by(batch, [request.pk for request in answers])
        answers[request] = outcomes
    lock_customers(Debit.objects.filter(request__in=answers).values("customer"))
    for request, outcomes in answers.items():
        _apply(request, outcomes, file, on)
    recognise_waiting()
    return list(answers)


def _answered_by(batch: Batch, taken: list[int]) -> tuple[DebitRequest, Outcomes]:
    """The request with the very same rows. A cancelled one counts: the money has moved."""
    day = f"{batch.day[:2]}/{batch.day[2:]}"
    requests = DebitRequest.objects.filter(
        sender_code=batch.sender_code,
        debit_on__month=int(batch.day[:2]),
        debit_on__day=int(batch.day[2:]),
    ).exclude(pk__in=taken)
    preference: list[str] = [
        DebitRequest.State.OPEN,
        DebitRequest.State.ANSWERED,
        DebitRequest.State.CANCELLED,
    ]
    refusals = []
    for request in sorted(requests, key=lambda r: (preference.index(r.state), -r.pk)):
        try:
            outcomes = _outcomes(request, batch)
        except Refused as refusal:
            refusals.append(refusal)
            continue
        if request.result_file:
            message = _("The result of request %(request)s was already loaded, from %(file)s.")
            raise Refused(message % {"request": request, "file": request.result_file})
        return request, outcomes
    message = _("We sent no debit request for %(day)s under the consignor code %(code)s.")
    raise refusals[0] if refusals else Refused(message % {"day": day, "code": batch.sender_code})


def _outcomes(request: DebitRequest, batch: Batch) -> Outcomes:
    if request.count != len(batch.orders):
        message = _("The result has %(found)s debits, but request %(request)s had %(sent)s.")
        counts = {"found": len(batch.orders), "sent": request.count}
        raise Refused(message % (counts | {"request": request}))
    # Banks may reorder rows. Of rows that are alike, the oldest debt counts as the one collected.
    sent = defaultdict(list)
    for debit in _sent_newest_first(request):
        sent[bare_key(debit.key), debit.account.number, debit.amount].append(debit)
    outcomes: Outcomes = defaultdict(list)
    for order in sorted(batch.orders, key=lambda order: order.result):
        if not (alike := sent.get((order.key, order.account.number, order.amount))):
            message = _("Request %(request)s had no debit of %(amount)s yen from %(holder)s.")
            details = {"request": request, "amount": f"{order.amount:,}", "holder": order.holder}
            raise Refused(message % details)
        outcomes[_STATES.get(order.result, State.FAILED)].append(alike.pop())
    return outcomes


def _sent_newest_first(request: DebitRequest) -> list[Sent]:
    rows = request.debits.order_by("-pk").values_list(
        *("pk", "customer", "receivable__contract", "receivable__invoice", "mandate"),
        *("amount", "bank_key", *Debit.FIELDS),
    )
    return [Sent._make((*row[:-4], Account(*row[-4:]))) for row in rows.iterator()]


def _apply(request: DebitRequest, outcomes: Outcomes, file: BankFile, on: date) -> None:
    for state, debits in outcomes.items():
        Debit.objects.filter(pk__in=id_set(debit.pk for debit in debits)).update(state=state)
    collected = outcomes[State.COLLECTED]
    method = Payment.Method.DEBIT.value
    record_payments(
        [
            NewPayment(f"debit/{d.pk}", d.customer, request.debit_on, d.amount, method, d.invoice)
            for d in collected
        ]
    )
    _note_known_accounts(request, [d for state in _KNOWN_TO_THE_BANK for d in outcomes[state]])
    FollowUp.objects.bulk_create(
        (
            FollowUp(
                key=f"debit/{request.pk}/{debit.mandate}",
                contract_id=debit.contract,
                message=message,
                values={"day": str(request.debit_on)},
                raised_on=on,
            )
            for state, message in _FOLLOW_UPS.items()
            for debit in outcomes[state]
        ),
        batch_size=1000,
        ignore_conflicts=True,
    )
    request.state, request.result_file = DebitRequest.State.ANSWERED, file
    request.collected_count = len(collected)
    request.collected_total = sum(debit.amount for debit in collected)
    request.save(update_fields=["state", "result_file", "collected_count", "collected_total"])
    audit.record(gettext_noop("Loaded a debit result"), request, total=request.collected_total)


def _note_known_accounts(request: DebitRequest, debits: list[Sent]) -> None:
    """Their next debit is no longer a first one, unless the account has changed meanwhile."""
    sent_to = {debit.mandate: debit.account for debit in debits}
    settings, continuing = BankSettings.load(), Mandate.NewCode.CONTINUING
    new = Mandate.objects.filter(pk__in=request.debits.values("mandate")).exclude(
        new_code=continuing
    )
    known = [m.pk for m in new.iterator() if sent_to.get(m.pk) == settings.debit_account(m)]
    Mandate.objects.filter(pk__in=id_set(known)).update(new_code=continuing)
