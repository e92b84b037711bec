import pytest

from billing.close.charges import cancel_charge_invoice, invoice_charges, invoice_leftover_charges
from billing.models import Charge, Invoice
from common.errors import Refused
from tests import factories as f
from tests.factories import day

pytestmark = pytest.mark.django_db

ON = day("2026-10-13")


def test_charges_get_an_invoice_of_their_own_once():
    contract = f.contract()
    ids = [f.charge(contract, 300, taxed=False).pk, f.charge(contract, 1100).pk]
    (invoice,) = invoice_charges(ids, ON)
    assert (invoice.total, invoice.tax, invoice.due) == (1400, 100, day("2026-10-27"))
    assert invoice_charges(ids, ON) == []
    assert f.bill(contract).total == 13_934


def test_leftovers_wait_for_the_final_bill():
    ended, running = f.contract(end="2026-10-05"), f.contract()
    for contract in (ended, running):
        f.charge(contract, billable_from=day("2026-10-20"))
    assert invoice_leftover_charges(ON) == 0
    f.bill(ended)
    assert invoice_leftover_charges(ON) == 1
    assert Charge.objects.waiting().get().contract == running


def test_an_invoice_of_charges_can_be_cancelled_once():
    (invoice,) = invoice_charges([f.charge(f.contract(), 1100).pk], ON)
    note = cancel_charge_invoice(invoice, "誤登録", ON)
    assert (note.total, Charge.objects.get().waived_because) == (-1100, "誤登録")
    assert Invoice.objects.get(pk=invoice.pk).receivable.unpaid == 0
    with pytest.raises(Refused):
        cancel_charge_invoice(invoice, "誤登録", ON)


def test_a_credit_larger_than_the_bill_settles_the_next():
    contract = f.contract()
    f.charge(contract, -15_000)
    assert f.bill(contract).total == -1066
    assert f.bill(contract, "2026-12").receivable.unpaid == 13_934 - 1066
