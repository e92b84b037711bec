from datetime import date

from django.utils.translation import gettext as _

from billing.admin.explanation import inputs_blocks, lines_table
from billing.admin.invoices import invoices_table
from billing.close.cases import prepare
from billing.close.tariffs import Tariffs
from billing.models import Invoice
from billing.rating import Bill
from common.staff import Blocks, list_url
from contracts.models import Contract


def trial_bill(contract: Contract, month: date) -> Blocks:
    """The month's bill from today's inputs, if it can be made, and the bills before it."""
    for prepared in prepare([contract], month, Tariffs()):
        if isinstance(bill := prepared.rate(), Bill):
            title = _("The bill from today's inputs, before any interest and fees that wait")
            yield lines_table([line.stored() for line in bill.lines], bill.facts, bill.total, title)
            yield from inputs_blocks(bill.facts)
    own = Invoice.objects.filter(contract=contract)
    yield invoices_table(own, list_url(Invoice, contract=contract.pk), count=13)
