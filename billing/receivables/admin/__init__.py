"""The staff pages. Importing a module registers what is in it."""

from billing.receivables.admin import debts, deposits, ledger, panels, payments, receipts, reports

__all__ = ["debts", "deposits", "ledger", "panels", "payments", "receipts", "reports"]
