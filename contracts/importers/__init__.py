from contracts.importers.contracts import ContractsImporter
from contracts.importers.issuer import IssuerImporter
from contracts.importers.plans import PlansImporter
from contracts.importers.rates import FuelPricesImporter, RatesImporter
from contracts.importers.spot import SpotImporter
from contracts.importers.terms import TermsImporter

IMPORTERS = [
    IssuerImporter,
    TermsImporter,
    PlansImporter,
    ContractsImporter,
    RatesImporter,
    FuelPricesImporter,
    SpotImporter,
]
