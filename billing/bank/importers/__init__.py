from billing.bank.importers.files import BankFileImporter
from billing.bank.importers.tables import BankSettingsImporter, MandateImporter, PayerImporter

IMPORTERS = [BankSettingsImporter, MandateImporter, PayerImporter, BankFileImporter]
