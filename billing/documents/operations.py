"""Creating letters. Nothing is rendered here, so it is cheap and rolls back with its cause."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.documents.models import Document, PostItem
from common.bulk import chunks
from common.errors import Refused
from contracts.models import Contract, Customer, Issuer

_ISSUER = (
    *("name", "registration_number", "postal_code", "address", "phone"),
    *("transfer_account", "colour"),
)
_RECIPIENT = ("code", "name", "honorific", "postal_code", "address")


@dataclass(frozen=True, kw_only=True)
class Letter:
    """`context` is frozen as JSON, in which dates and decimals become text.

    `issuer` and `recipient` are added to it. Its `number`, if any, is the document's.
    """

    key: str
    kind: str
    title: str
    customer: Customer
    template: str
    context: Mapping[str, Any] = field(default_factory=dict)
    contract: Contract | None = None
    by_post: bool = False
    internal: bool = False
    confidential: bool = False


def create_document(*, on: date, **letter: Any) -> Document:
    """Takes the fields of `Letter`. If the key is known, that document is returned as it is."""
    return create_documents([Letter(**letter)], on)[0]


@transaction.atomic
def create_documents(letters: Sequence[Letter], on: date) -> list[Document]:
    """The letters' documents, in the same order."""
    if not letters:
        return []
    issuer = Issuer.load()
    if not issuer.pk:
        raise Refused(_("The issuer's name and registration number have not been entered."))
    documents: list[Document] = []
    for chunk in chunks(letters, 500):
        new = [_document(letter, issuer, on) for letter in chunk]
        Document.objects.bulk_create(new, ignore_conflicts=True)
        stored = Document.objects.in_bulk([letter.key for letter in chunk], field_name="key")
        documents += [stored[letter.key] for letter in chunk]
    send_by_post(d for d, letter in zip(documents, letters, strict=True) if letter.by_post)
    return documents


def send_by_post(documents: Iterable[Document]) -> None:
    """Put documents in the next post, unless they have been in it before."""
    items = [PostItem(key=document.key, document=document) for document in documents]
    PostItem.objects.bulk_create(items, batch_size=500, ignore_conflicts=True)


def post_copy(document: Document, *, key: str) -> None:
    """Put a further copy in the next post, once for each key."""
    PostItem.objects.get_or_create(key=key, defaults={"document": document})


def drop_from_post(keys: Iterable[str]) -> int:
    """Keep back what has not been printed yet. A document's first copy has the document's key."""
    waiting = PostItem.objects.filter(batch=None, dropped=False)
    return sum(waiting.filter(key__in=chunk).update(dropped=True) for chunk in chunks(keys, 500))


def _document(letter: Letter, issuer: Issuer, on: date) -> Document:
    return Document(
        key=letter.key,
        kind=letter.kind,
        title=letter.title,
        customer=letter.customer,
        contract=letter.contract,
        issued=on,
        internal=letter.internal or letter.confidential,
        confidential=letter.confidential,
        template=letter.template,
        context={
            "issuer": {name: getattr(issuer, name) for name in _ISSUER},
            "recipient": {name: getattr(letter.customer, name) for name in _RECIPIENT},
            **letter.context,
        },
    )
