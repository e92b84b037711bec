import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from billing.bank.debits.requests import (
    cancel_request,
    preview_request,
    request_file,
    trial_result,
)
from billing.bank.debits.results import load_results
from billing.bank.exchange import SeenBefore
from billing.bank.models import BankFile, Debit, Mandate
from billing.bank.queries import contracts_without_mandate, customers_awaited
from billing.receivables.models import Payment
from billing.receivables.queries import balance
from common.errors import Refused
from common.models import AuditEntry
from contracts.models import FollowUp
from formats.zengin import Account, ZenginError, read_batches, read_results, write_batch
from tests import factories
from tests.billing.bank.helpers import (
    answer,
    bank_settings,
    billed,
    billed_by_debit,
    correct,
    mandate,
    receive,
    request,
    saved,
    unpaid,
)
from tests.factories import day
from tests.formats.zengin.samples import Line, joined

pytestmark = pytest.mark.django_db


def orders(made):
    return read_batches(request_file(made))[0].orders


def left_out(debit_on="2026-10-27"):
    return list(preview_request(day(debit_on), day("2026-10-20")).left_out.values())


def test_a_request_collects_what_is_due_from_those_who_pay_by_debit():
    invoice = billed_by_debit()
    mandate(billed().customer)
    billed_by_debit(due_day=5)
    made = request()

    [batch] = read_batches(request_file(made))
    assert (batch.sender_code, batch.sender_name, batch.day) == ("0000012345", "ﾐﾎﾝﾃﾞﾝﾘﾖｸ(ｶ", "1027")
    assert [(o.holder, o.amount, o.new_code) for o in batch.orders] == [
        ("ﾐﾎﾝ ﾀﾛｳ", invoice.total, "1")
    ]
    assert customers_awaited(day("2026-11-05")) == {invoice.customer_id}

    answer(made)
    payment = Payment.objects.get()
    assert (payment.method, payment.received_on, unpaid(invoice)) == ("debit", day("2026-10-27"), 0)
    assert customers_awaited(day("2026-11-05")) == set()


@pytest.mark.parametrize(
    ("debit_on", "cause"),
    [("2026-11-03", "next business day is 2026-11-04"), ("2026-10-19", "Give a date from")],
)
def test_the_debit_date_is_a_business_day_to_come(debit_on, cause):
    with pytest.raises(Refused, match=cause):
        request(debit_on)


def test_a_request_needs_the_bank_settings():
    with pytest.raises(Refused, match="bank settings"):
        left_out()


def test_what_cannot_be_debited_is_reported():
    bank_settings()
    lacking = billed(payment="debit")
    mandate(billed(payment="debit").customer, paused=True)
    mandate(billed(payment="debit").customer, starts_on=day("2026-10-28"))
    ended = billed(payment="debit")
    mandate(ended.customer, ended_on=day("2026-10-27"))
    assert left_out() == ["no_mandate", "paused", "not_started", "no_mandate"]
    assert request() is None
    assert set(contracts_without_mandate(day("2026-10-20"))) == {lacking.contract, ended.contract}


def test_a_contracts_own_mandate_comes_before_the_customers():
    first = billed_by_debit()
    second = billed(payment="debit", customer=first.customer)
    mandate(first.customer, contract=second.contract, holder="ベツ", bank_key="900")
    assert [(o.holder, o.key == "900") for o in orders(request())] == [
        ("ﾐﾎﾝ ﾀﾛｳ", False),
        ("ﾍﾞﾂ", True),
    ]


@pytest.mark.parametrize(("rule", "branch"), [("middle_digits", "403"), ("as_transfers", "408")])
def test_the_yucho_branch_follows_the_setting(rule, branch):
    bank_settings(yucho_rule=rule)
    mandate(billed(payment="debit").customer, yucho_symbol="14030", yucho_number="12345671")
    assert orders(request())[0].account == Account("9900", branch, "1", "1234567")


def test_a_mandates_bank_and_branch_are_checked_unless_overridden():
    customer = factories.customer()
    with pytest.raises(ValidationError, match="No bank has the code 0002"):
        mandate(customer, bank_code="2")
    with pytest.raises(ValidationError, match="has no branch 000"):
        mandate(customer, branch_code="0")
    with pytest.raises(ValidationError, match="does not allow this type"):
        mandate(customer, account_type="4")
    assert mandate(customer, bank_code="2", unlisted=True).bank_code == "0002"


def test_the_bank_is_told_of_a_first_debit_and_a_changed_account():
    invoice = billed_by_debit()
    codes = []
    for debit_on, result in [("10-27", "4"), ("10-28", "1"), ("10-29", "1"), ("10-30", "1")]:
        if debit_on == "10-30":
            changed = Mandate.objects.get()
            changed.account_number = "9999999"
            saved(changed)
        made = request(f"2026-{debit_on}")
        codes.append(orders(made)[0].new_code)
        answer(made, {invoice.customer_id: result})
    assert codes == ["1", "1", "0", "2"]
    assert "9999999" not in str(list(AuditEntry.objects.values()))


def test_a_failure_stays_unpaid_with_its_reason_and_is_presented_again():
    short, closed, good = billed_by_debit(), billed_by_debit(), billed_by_debit()
    answer(request(), {short.customer_id: "1", closed.customer_id: "2"})
    states = Debit.objects.order_by("customer").values_list("state", flat=True)
    assert list(states) == ["no_funds", "no_account", "collected"]
    assert (unpaid(short), unpaid(good)) == (short.total, 0)
    assert FollowUp.objects.get().contract == closed.contract
    assert request("2026-11-10").total == short.total + closed.total


def test_no_receivable_is_in_two_open_requests():
    billed_by_debit()
    request()
    assert request("2026-10-28") is None
    twin = Debit.objects.get()
    twin.pk = None
    with pytest.raises(IntegrityError), transaction.atomic():
        twin.save()


def test_the_file_stays_the_same_until_the_request_is_cancelled():
    billed_by_debit()
    made = request()
    content = request_file(made)
    Mandate.objects.update(holder="ﾍﾞﾂ", account_number="0000001")
    bank_settings(consignor_code="999")
    assert request_file(made) == content

    cancel_request(made, "wrong day")
    with pytest.raises(Refused, match="must not go"):
        request_file(made)
    assert request("2026-10-28").count == 1


def test_a_cancelled_request_that_the_bank_carried_out_is_still_recorded():
    invoice = billed_by_debit()
    first = request()
    cancel_request(first, "thought it was not sent")
    answer(request("2026-10-28"))
    answer(first)
    assert balance(invoice.customer_id) == -invoice.total


def test_one_paid_by_transfer_meanwhile_becomes_credit():
    invoice = billed_by_debit()
    made = request()
    receive(Line("ﾐﾎﾝ ﾀﾛｳ", invoice.total))
    answer(made)
    assert balance(invoice.customer_id) == -invoice.total


def test_one_corrected_meanwhile_pays_its_replacement_which_is_not_debited_too():
    original = billed_by_debit()
    made = request()
    replacement = correct(correct(original, 280), 300)
    assert left_out("2026-11-27") == ["original_awaited"]
    answer(made)
    assert request("2026-11-27").total == unpaid(replacement) == replacement.total - original.total


def test_of_two_debits_alike_the_older_counts_as_collected():
    october = billed_by_debit()
    other = billed(payment="debit", customer=october.customer)
    [batch] = read_results(trial_result(request(), {}))
    rows = [batch.orders[0]._replace(result="1"), batch.orders[1]]
    load_results("r", write_batch(batch._replace(orders=rows), as_result=True), day("2026-10-29"))
    assert (unpaid(october), unpaid(other)) == (0, other.total)


def test_one_file_may_answer_several_requests():
    first = billed_by_debit()
    one = request()
    second = billed_by_debit(wh=300)
    groups = trial_result(request(), {}).splitlines()[:-1] + trial_result(one, {}).splitlines()
    assert len(load_results("r", joined(groups), day("2026-10-29"))) == 2
    assert (unpaid(first), unpaid(second)) == (0, 0)


def test_a_file_that_is_not_the_result_of_our_request_changes_nothing():
    billed_by_debit(), billed_by_debit()
    made = request()
    [batch] = read_results(trial_result(made, {}))
    first, second = batch.orders

    def result(**changes):
        return write_batch(batch._replace(**changes), as_result=True)

    for content, cause in [
        (request_file(made), "not its result"),
        (result()[:-130], "cut off"),
        (result(day="1028"), "no debit request for 10/28"),
        (result(sender_code="7"), "no debit request"),
        (result(orders=[first]), "has 1 debits"),
        (result(orders=[first, first]), "had no debit"),
        (result(orders=[first, second._replace(amount=1)]), "had no debit of 1 yen"),
    ]:
        with pytest.raises((Refused, ZenginError), match=cause):
            load_results("r", content, day("2026-10-29"))
    assert not Payment.objects.exists()
    assert not BankFile.objects.exists()


def test_a_request_is_answered_once():
    invoice = billed_by_debit()
    made = request()
    answer(made, {invoice.customer_id: "1"})
    copy = trial_result(made, {invoice.customer_id: "1"}).replace(b"\r\n", b"\n")
    with pytest.raises(SeenBefore, match=r"as result\.txt"):
        load_results("copy", copy, day("2026-10-29"))
    with pytest.raises(Refused, match="already loaded"):
        answer(made)
    assert unpaid(invoice) == invoice.total
