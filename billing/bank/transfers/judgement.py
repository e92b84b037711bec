"""When the evidence is enough to match a transfer, and whom to suggest when it is not."""

from collections.abc import Collection
from typing import NamedTuple

from billing.bank.models import Evidence, Suggestion, Transfer
from billing.bank.transfers.payers import Candidate

Doubt = Transfer.Doubt

MOST_SUGGESTIONS = 5
_WEIGHTS = {
    Evidence.PAYER_CODE: 100,
    Evidence.INVOICE: 60,
    Evidence.KNOWN_NAME: 50,
    Evidence.NAME: 40,
    Evidence.AMOUNT: 25,
    Evidence.NUMBER: 20,
    Evidence.SIMILAR_NAME: 20,
}
_PROBABLE_FROM = 40


class Certain(NamedTuple):
    candidate: Candidate
    evidence: Evidence


def judge(candidates: dict[int, Candidate]) -> Certain | Doubt:
    def having(*evidence: Evidence) -> set[int]:
        return {pk for pk, c in candidates.items() if c.evidence.intersection(evidence)}

    def only(customers: set[int], evidence: Evidence) -> Certain | Doubt:
        if len(customers) == 1:
            return Certain(candidates[min(customers)], evidence)
        return Doubt.SEVERAL

    coded, invoiced = having(Evidence.PAYER_CODE), having(Evidence.INVOICE)
    numbered, owing = having(Evidence.NUMBER), having(Evidence.AMOUNT)
    known, called = having(Evidence.KNOWN_NAME), having(Evidence.KNOWN_NAME, Evidence.NAME)
    if coded:
        return only(coded | invoiced, Evidence.PAYER_CODE)
    if invoiced:
        # Invoice numbers run without gaps, so a mistyped one is someone else's.
        if invoiced & (called | numbered) or (invoiced & owing and not called):
            return only(invoiced, Evidence.INVOICE)
        return Doubt.SEVERAL if called or len(invoiced) > 1 else Doubt.AMOUNT
    if numbered & called:
        return only(numbered & called, Evidence.NUMBER)
    if numbered & owing:
        return only((numbered & owing) | called, Evidence.NUMBER)
    if known and (known == called or known == called & owing):
        return only(known, Evidence.KNOWN_NAME)
    if len(called) == 1:
        return only(called, Evidence.NAME) if called <= owing else Doubt.AMOUNT
    return Doubt.SEVERAL if called else Doubt.UNKNOWN


def suggest(transfer: Transfer, candidates: Collection[Candidate]) -> list[Suggestion]:
    """The best few, and all that tie for the lead: those are the ones not to chase meanwhile."""
    scores = {c.customer: sum(_WEIGHTS[evidence] for evidence in c.evidence) for c in candidates}
    lead = max([_PROBABLE_FROM, *scores.values()])
    ranked = sorted(candidates, key=lambda c: (-scores[c.customer], c.customer))
    suggestions = [
        Suggestion(
            transfer=transfer,
            customer_id=c.customer,
            score=scores[c.customer],
            evidence=[evidence.value for evidence in _WEIGHTS if evidence in c.evidence],
            probable=scores[c.customer] == lead or Evidence.INVOICE in c.evidence,
        )
        for c in ranked
    ]
    return [s for at, s in enumerate(suggestions) if s.probable or at < MOST_SUGGESTIONS]
