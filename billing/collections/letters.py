"""Sending letters: each is a PDF, announced by a mail that says the same in plain text."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.template.loader import get_template

from billing.documents.models import Document
from billing.documents.operations import Letter, create_documents, drop_from_post
from billing.documents.outbox import Message, drop_mail, queue_mails
from billing.receivables.models import Receivable
from contracts.models import Contract, Customer
from contracts.terms import Terms

# What a letter about a contract reads from it.
CONTRACT_PARTS = ("customer", "supply_point", "plan")


def letter(
    name: str,
    *,
    key: str,
    title: str,
    customer: Customer,
    contract: Contract | None = None,
    terms: Terms | None = None,
    by_post: bool = False,
    **context: Any,
) -> Letter:
    """`name` is that of its templates: `letters/<name>.html` and `mail/<name>.txt`."""
    if contract:
        point = contract.supply_point
        context["contract"] = {"code": contract.code, "point": point.number, "place": point.address}
    if terms:
        context |= {
            "terms": terms.name,
            "interest_clause": terms.interest and terms.interest.clause,
        }
    return Letter(
        key=key,
        kind=name,
        title=title,
        customer=customer,
        contract=contract,
        template=f"collections/letters/{name}.html",
        context=context,
        by_post=by_post,
    )


def listing(debts: Iterable[Receivable], codes: dict[int, str] | None = None) -> dict[str, Any]:
    """The context of a table of debts. With contracts' `codes`, each row names its contract."""
    rows = [
        {
            "number": str(debt) if debt.invoice_id else "",
            "contract": codes[debt.contract_id] if codes else "",
            "month": debt.month,
            "due": debt.due,
            "amount": debt.amount,
            "unpaid": debt.unpaid,
        }
        for debt in debts
    ]
    return {"debts": rows, "total": sum(row["unpaid"] for row in rows)}


def contract_codes(customer_id: int) -> dict[int, str]:
    return dict(Contract.objects.filter(customer=customer_id).values_list("pk", "code"))


def send(letters: Sequence[Letter], on: date) -> list[Document]:
    documents = create_documents(letters, on)
    texts = {
        kind: get_template(f"collections/mail/{kind}.txt") for kind in {d.kind for d in letters}
    }
    queue_mails(
        [
            Message(
                key=sent.key,
                customer=sent.customer,
                subject=sent.title,
                body=texts[sent.kind].render(document.context) if sent.customer.email else "",
                document=document,
            )
            for sent, document in zip(letters, documents, strict=True)
        ]
    )
    return documents


def keep_back(document_ids: Iterable[int]) -> None:
    """Stop whatever of these has not gone out yet."""
    keys = list(Document.objects.filter(pk__in=document_ids).values_list("key", flat=True))
    drop_mail(keys)
    drop_from_post(keys)
