from billing.models.charge import Charge
from billing.models.invoice import Invoice
from billing.models.serial import Serial

__all__ = ["Charge", "Invoice", "Serial"]
