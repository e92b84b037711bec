"""A month's bill from a contract's facts: `rate(Case) -> Bill`. No Django, clock or float."""

from billing.rating.bill import Bill, rate
from billing.rating.case import Case
from billing.rating.gaps import Gap, Incomplete

__all__ = ["Bill", "Case", "Gap", "Incomplete", "rate"]
