"""Turning drafts into numbered, stored and posted invoices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.db.models import QuerySet

from billing.close import snapshot
from billing.close.cases import Prepared
from billing.close.tariffs import Tariffs
from billing.models import Charge, Invoice, Serial
from billing.rating import Bill
from billing.rating.due import due_date, obligation_date
from billing.rating.lines import StoredLine
from billing.receivables.invoices import Issued, book_invoices
from billing.receivables.models import Receivable
from common.bulk import insert_rows, update_rows
from common.locks import lock
from contracts.locks import lock_customers
from contracts.models import Customer, Issuer

SERIAL = "invoice"
ISSUING = "issuing"  # shared by all who issue, so that the search for stale bills can wait them out

_STORED = (
    *("kind", "monthly", "contract", "customer", "month", "obligation", "due"),
    *("first_day", "last_day", "kwh", "size", "total", "tax", "lines", "details", "corrects"),
)


@dataclass(slots=True, kw_only=True)
class Draft:
    kind: str = "invoice"
    monthly: bool = True
    contract: int
    customer: int
    month: date
    obligation: date
    due: date | None
    first_day: date
    last_day: date
    kwh: int = 0
    size: Decimal | None = None
    total: int
    tax: int
    lines: list[StoredLine]
    details: dict[str, Any]
    corrects: int | None = None
    interest_base: int = 0
    charges: Sequence[int] = ()


def begin_issuing(customer_ids: list[int] | QuerySet) -> None:
    """Call this before reading anything that an invoice will be made from."""
    lock(ISSUING, shared=True)
    lock_customers(customer_ids)


def monthly_draft(
    prepared: Prepared,
    bill: Bill,
    on: date,
    issuer: Issuer,
    tariffs: Tariffs,
    unpaid: Sequence[Receivable],
    customer: Customer | None = None,
) -> Draft:
    contract, case = prepared.contract, prepared.case
    customer = customer or contract.customer
    obligation = obligation_date(case, on)
    return Draft(
        contract=contract.pk,
        customer=customer.pk,
        month=case.period.month,
        obligation=obligation,
        due=due_date(case.terms.payment, case.contract, obligation, on),
        first_day=case.period.start,
        last_day=case.period.last_day,
        kwh=bill.kwh,
        size=bill.size,
        total=bill.total,
        tax=bill.tax,
        interest_base=bill.interest_base,
        lines=[line.stored() for line in bill.lines],
        details=snapshot.details(
            issuer=issuer,
            customer=customer,
            contract=contract,
            agreement=case.contract,
            plan=tariffs.plans[bill.plan],
            terms=case.terms,
            tax_percent=bill.tax_percent,
            taxable=bill.taxable,
            extras=case.extras,
            unpaid=unpaid,
            usage=bill.facts,
        ),
    )


def issue(drafts: Sequence[Draft], on: date) -> range:
    """Number, store and post the drafts in the caller's transaction. Returns their serials."""
    if not drafts:
        return range(0)
    serials = Serial.draw(SERIAL, len(drafts))
    numbered = [
        (serial, Invoice.number_for(draft.month, serial), draft)
        for serial, draft in zip(serials, drafts, strict=True)
    ]
    stored = attrgetter(*_STORED)
    insert_rows(
        Invoice,
        ["serial", "number", "issued", *_STORED],
        ((serial, number, on, *stored(draft)) for serial, number, draft in numbered),
    )
    if billed := {charge: serial for serial, _, draft in numbered for charge in draft.charges}:
        update_rows(Charge, "invoice", billed)
    book_invoices(
        [
            Issued(
                serial,
                number,
                d.kind,
                d.customer,
                d.contract,
                d.month,
                d.due,
                d.total,
                d.tax,
                d.total - d.details["taxable"],
                d.interest_base,
                d.corrects,
            )
            for serial, number, d in numbered
        ],
        on,
    )
    return serials
