from contracts.models.contract import Contract
from contracts.models.event import Event
from contracts.models.follow_up import FollowUp
from contracts.models.inputs import BillingInput, InputChange
from contracts.models.parties import Area, Customer, Issuer, SupplyPoint
from contracts.models.plan import Plan, Price
from contracts.models.rates import FuelPrices, Rate, SpotPrices, Surcharge, TaxRate
from contracts.models.terms import TermsVersion

__all__ = [
    "Area",
    "BillingInput",
    "Contract",
    "Customer",
    "Event",
    "FollowUp",
    "FuelPrices",
    "InputChange",
    "Issuer",
    "Plan",
    "Price",
    "Rate",
    "SpotPrices",
    "SupplyPoint",
    "Surcharge",
    "TaxRate",
    "TermsVersion",
]
