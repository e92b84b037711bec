"""Bank files in the 全銀協 formats: direct debits (91), transfers (21) and statements (01, 03)."""

from formats.zengin.accounts import Account
from formats.zengin.framing import file_type, fingerprint
from formats.zengin.orders import Batch, Order, read_batches, read_results, write_batch
from formats.zengin.records import ZenginError
from formats.zengin.statements import Movement, Statement, read_statements

__all__ = [
    "Account",
    "Batch",
    "Movement",
    "Order",
    "Statement",
    "ZenginError",
    "file_type",
    "fingerprint",
    "read_batches",
    "read_results",
    "read_statements",
    "write_batch",
]
