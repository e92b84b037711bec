"""Proof that the books are whole. Each check yields a message for every fault it finds."""

from collections.abc import Callable, Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.documents.storage import verify_stored_pdfs
from billing.receivables.verification import invoices, ledger, records

Check = Callable[[], Iterator[str]]

BOOKS: dict[Check, Any] = {
    ledger.unbalanced_entries: _("The ledger balances"),
    ledger.disagreements: _("Each customer's accounts agree with their records"),
    invoices.lines_that_do_not_add_up: _("Each invoice's lines add up to its total"),
    invoices.gaps_in_numbers: _("Numbers have no gaps"),
    invoices.unmatched_corrections: _("Each corrected invoice has its credit note"),
    invoices.unbooked_invoices: _("Each invoice is owed as it was issued"),
    records.wrong_debts: _("Each debt is its amount less what was paid or written off"),
    records.wrong_payments: _("Each payment is applied, refunded or still credit"),
    records.wrong_refunds_and_deposits: _("Refunds and deposits add up"),
}
CHECKS: dict[Check, Any] = BOOKS | {verify_stored_pdfs: _("Stored PDFs match their hashes")}


def faults() -> list[str]:
    return [fault for check in CHECKS for fault in check()]
