from billing.bank.models.accounts import BankAccount, BankSettings, Mandate, RefundAccount
from billing.bank.models.debits import Debit, DebitRequest
from billing.bank.models.files import BankFile
from billing.bank.models.refunds import RefundFile, RefundOrder
from billing.bank.models.transfers import Evidence, Payer, Share, Suggestion, Transfer

__all__ = [
    "BankAccount",
    "BankFile",
    "BankSettings",
    "Debit",
    "DebitRequest",
    "Evidence",
    "Mandate",
    "Payer",
    "RefundAccount",
    "RefundFile",
    "RefundOrder",
    "Share",
    "Suggestion",
    "Transfer",
]
