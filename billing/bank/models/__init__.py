from billing.bank.models.accounts import BankAccount, BankSettings, Mandate, RefundAccount
from billing.bank.models.debits import Debit, DebitRequest
from billing.bank.models.files import BankFile
from billing.bank.models.transfers import Payer, Share, Suggestion, Transfer

__all__ = [
    "BankAccount",
    "BankFile",
    "BankSettings",
    "Debit",
    "DebitRequest",
    "Mandate",
    "Payer",
    "RefundAccount",
    "Share",
    "Suggestion",
    "Transfer",
]
