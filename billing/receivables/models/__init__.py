from billing.receivables.models.deposit import Deposit, DepositRelease
from billing.receivables.models.ledger import Account, Cause, Entry
from billing.receivables.models.payment import Accrual, Allocation, Payment
from billing.receivables.models.receipt import Receipt, ReceiptDue
from billing.receivables.models.receivable import Receivable, WriteOff
from billing.receivables.models.refund import Refund, RefundPart

__all__ = [
    "Account",
    "Accrual",
    "Allocation",
    "Cause",
    "Deposit",
    "DepositRelease",
    "Entry",
    "Payment",
    "Receipt",
    "ReceiptDue",
    "Receivable",
    "Refund",
    "RefundPart",
    "WriteOff",
]
