"""An invoice's `details`: its own copy of the parties, the contract and the inputs."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from billing.rating.case import Agreement, Extra
from billing.receivables.models import Receivable
from contracts.models import Contract, Customer, Issuer, Plan
from contracts.terms import Terms
from formats.figures import plain
from formats.months import iso_month

_ISSUER = (
    "name",
    "registration_number",
    "postal_code",
    "address",
    "phone",
    "transfer_account",
    "colour",
)


def details(
    *,
    issuer: Issuer,
    customer: Customer,
    contract: Contract,
    agreement: Agreement,
    plan: Plan,
    terms: Terms,
    tax_percent: Decimal,
    taxable: int,
    extras: Sequence[Extra],
    unpaid: Sequence[Receivable],
    usage: dict[str, Any],
) -> dict[str, Any]:
    """`usage` is `billing.rating.facts.usage_facts`, and empty on an invoice of charges alone."""
    return {
        "issuer": {name: getattr(issuer, name) for name in _ISSUER},
        "recipient": {
            "code": customer.code,
            "name": customer.name,
            "honorific": customer.honorific,
            "postal_code": customer.postal_code,
            "address": customer.address,
        },
        "contract": {
            "code": contract.code,
            "supply_point": contract.supply_point.number,
            "place": contract.supply_point.address,
            "plan": str(plan),
            "unit": contract.unit,
            "payment": contract.payment,
            "paper_invoice": agreement.paper_invoice,
            "paper_receipt": agreement.paper_receipt,
        },
        "terms": {"id": terms.id, "name": terms.name, "effective_from": str(terms.effective_from)},
        "tax_percent": plain(tax_percent),
        "taxable": taxable,
        "extras": [list(extra) for extra in extras],
        "earlier_unpaid": [
            {"number": str(r), "month": iso_month(r.month), "due": str(r.due), "unpaid": r.unpaid}
            for r in unpaid
            if r.customer_id == customer.pk
        ],
        "usage": usage,
    }
