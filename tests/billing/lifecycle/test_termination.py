import pytest

from billing.lifecycle.queries import procedures_of
from billing.lifecycle.termination import end_by_retailer
from tests import factories as make
from tests.factories import day

pytestmark = pytest.mark.django_db


def test_the_retailer_ends_a_contract_on_a_date():
    contract = make.contract()
    done = end_by_retailer(
        contract, day("2026-11-20"), on=day("2026-11-20"), reason="未払い", clause="第23条"
    )
    assert (contract.supplied_until, contract.end_reason) == (day("2026-11-21"), "retailer")
    assert list(procedures_of(contract.customer)) == [done]
