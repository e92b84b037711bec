from billing.bank.admin import accounts, debits, matching, refunds, transfers

__all__ = ["accounts", "debits", "matching", "refunds", "transfers"]
