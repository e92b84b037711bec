"""The letter that tells the customer of a procedure."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.utils import translation

from billing.documents import operations as documents
from billing.documents.outbox import Message, queue_mails
from billing.documents.templatetags.documents import jdate
from billing.lifecycle.models import Procedure
from billing.lifecycle.wording import Fact
from billing.rating.case import Extra
from contracts.models import Customer

_THANKS = "平素より当社の電気をご利用いただき、ありがとうございます。"


class PriceRow(NamedTuple):
    label: str
    price: str
    earlier: str = ""


@dataclass(frozen=True)
class Cover:
    """What a letter says, in Japanese, around the procedure's facts."""

    title: str
    opening: str
    statements: Sequence[str] = ()
    prices: Sequence[PriceRow] = ()
    kind: str = "procedure"
    greeting: str = _THANKS


class Letter(NamedTuple):
    procedure: Procedure
    to: Customer
    cover: Cover
    fees: Sequence[Extra] = ()


def send_letters(letters: Sequence[Letter], on: date) -> None:
    """By mail with the document attached, or by post to those who have no address."""
    with translation.override("ja"):
        drafts = [_draft(letter) for letter in letters]
    made = documents.create_documents(drafts, on)
    queue_mails(
        [
            Message(
                key=draft.key,
                customer=draft.customer,
                subject=draft.title,
                body=_mail_body(draft),
                document=document,
            )
            for draft, document in zip(drafts, made, strict=True)
        ]
    )


def _draft(letter: Letter) -> documents.Letter:
    procedure, cover, contract = letter.procedure, letter.cover, letter.procedure.contract
    return documents.Letter(
        key=procedure.document_key(letter.to.pk),
        kind=cover.kind,
        title=cover.title,
        customer=letter.to,
        contract=contract,
        template="lifecycle/letter.html",
        context={
            "opening": cover.greeting + cover.opening,
            "contract": contract.code,
            "supply_point": contract.supply_point.number,
            "place": contract.supply_point.address,
            "facts": [Fact(*fact).shown(jdate) for fact in procedure.facts],
            "clause": procedure.clause,
            "agreement": procedure.agreement,
            "prices": [row._asdict() for row in cover.prices],
            "compares": any(row.earlier for row in cover.prices),
            "fees": [fee._asdict() for fee in letter.fees],
            "statements": list(cover.statements),
        },
    )


def _mail_body(draft: documents.Letter) -> str:
    context = draft.context
    facts = [("契約番号", context["contract"]), *context["facts"]]
    facts += [(fee["label"], f"{fee['amount']:,}円") for fee in context["fees"]]
    listed = "\n".join(f"{label}：{value}" for label, value in facts)
    return f"{context['opening']}\n\n{listed}\n\n詳しくは添付の書面をご覧ください。"
