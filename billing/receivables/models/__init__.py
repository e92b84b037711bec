from billing.receivables.models.ledger import Account, Entry
from billing.receivables.models.payment import Allocation, Payment
from billing.receivables.models.receivable import Receivable

__all__ = ["Account", "Allocation", "Entry", "Payment", "Receivable"]
