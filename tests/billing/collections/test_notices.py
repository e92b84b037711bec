import pytest
from django.db import IntegrityError, transaction

from billing.collections import notices, queries, withdrawal
from billing.collections.exports import EXPORTS
from billing.collections.models import Notice, OverduePolicy
from billing.documents.models import Mail, PostItem
from billing.receivables.models import Receivable
from billing.receivables.reversals import reverse_payment
from common.errors import Refused
from common.exports import Selection
from contracts.models import Contract
from tests import factories as f
from tests.billing.collections.arrears import (
    NOTIFIED,
    REMINDED,
    debtor,
    fresh,
    mail_about,
    notified,
    run,
    sent,
)
from tests.billing.receivables.books import correct, invoice, pay

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("terms", "kind", "earliest", "posted"),
    [
        (f.HV, "suspension", "2026-11-22", False),
        (f.LV, "termination", "2026-12-01", False),
        (f.CHUBU, "termination", "2026-12-02", True),
    ],
)
def test_the_notice_is_the_one_that_the_terms_prescribe(terms, kind, earliest, posted):
    contract = debtor(terms)
    assert run(REMINDED, "2026-11-16") == {}
    assert run(NOTIFIED) == {"Notices sent": 1}
    notice = contract.notices.standing().get()
    assert (notice.kind, notice.earliest, notice.amount) == (kind, f.day(earliest), 10_000)
    assert PostItem.objects.filter(document=notice.document).exists() == posted


def test_the_low_voltage_notice_names_the_day_and_makes_both_statements():
    body = mail_about(notified()).body
    assert "解除日：2026年12月1日（火）" in body
    assert "電気の供給が止まります" in body
    assert "義務付けられている小売電気事業者" in body


def test_after_missed_nights_the_reminder_still_gets_its_week():
    contract = debtor()
    run("2026-12-01", "2026-12-07", "2026-12-08")
    assert sent(contract) == [("reminder", "2026-12-01"), ("termination", "2026-12-08")]


def test_the_terms_wait_wins_over_a_shorter_setting():
    OverduePolicy(notice_days=12).save()
    low, high = debtor(f.LV), debtor(f.HV)
    run(REMINDED, "2026-11-08", "2026-11-16", NOTIFIED)
    assert sent(high)[1] == ("suspension", "2026-11-08")
    assert sent(low)[1] == ("termination", NOTIFIED)


def test_a_contract_has_one_notice_however_many_bills_are_overdue():
    contract = notified().contract
    invoice(contract, 7000, "2026-11")
    run("2026-12-02", "2026-12-25")
    assert [kind for kind, _ in sent(contract)] == ["reminder", "termination", "reminder"]


def test_an_ended_contract_is_reminded_but_gets_no_notice():
    contract = debtor(end="2026-11-10", end_reason="customer")
    run(REMINDED, NOTIFIED)
    assert sent(contract) == [("reminder", REMINDED)]


def test_a_new_holder_does_not_answer_for_the_old_one():
    contract = debtor()
    Contract.objects.filter(pk=contract.pk).update(customer=f.customer())
    run(REMINDED, NOTIFIED)
    assert Notice.objects.get().customer == contract.customer


def test_paying_withdraws_it_at_once_and_says_so():
    notice = notified(f.CHUBU)
    pay(notice.contract, 9999, "2026-11-19")
    assert fresh(notice).stands
    pay(notice.contract, 1, "2026-11-20")
    assert fresh(notice).withdrawn_on == f.day("2026-11-20")
    assert "取り下げます" in Mail.objects.latest("pk").body
    assert mail_about(notice).state == "dropped"
    assert PostItem.objects.get(document=notice.document).dropped


@pytest.mark.parametrize(("paid_on", "withdrawn"), [("2026-11-27", True), ("2026-11-28", False)])
def test_all_that_is_overdue_is_judged_on_the_day_of_payment(paid_on, withdrawn):
    notice = notified()
    invoice(notice.contract, 7000, "2026-11")
    run("2026-12-02")  # the payment is recorded only after this
    pay(notice.contract, 10_000, paid_on)
    run("2026-12-03")
    assert bool(fresh(notice).withdrawn_on) == withdrawn


def test_the_later_bill_too_must_then_be_paid():
    notice = notified()
    invoice(notice.contract, 7000, "2026-11")
    pay(notice.contract, 10_000, "2026-11-28")
    pay(notice.contract, 7000, "2026-11-30")
    assert fresh(notice).withdrawn_on == f.day("2026-11-30")


def test_a_payment_from_before_the_notice_withdraws_it_from_its_own_day():
    notice = notified()
    pay(notice.contract, 10_000, "2026-10-20")
    assert fresh(notice).withdrawn_on == notice.sent


def test_a_correction_takes_away_the_notices_ground():
    notice = notified()
    correct(notice.contract.invoices.get(), 9000, "2026-11-20")
    assert not fresh(notice).stands


def test_the_daily_run_withdraws_what_no_signal_did():
    notice = notified()
    Receivable.objects.update(unpaid=0)
    assert run("2026-11-18") == {"Notices withdrawn": 1}
    assert not fresh(notice).stands


def test_a_reversed_payment_brings_a_new_notice_with_a_new_date():
    first = notified()
    payment = pay(first.contract, 10_000, "2026-11-20")
    reverse_payment(payment, "組戻し", f.day("2026-11-25"))
    assert run("2026-11-25") == {"Notices sent": 1}
    second = Notice.objects.standing().get()
    assert second.earliest == f.day("2026-12-09")
    assert second.document != first.document


def test_staff_withdraw_once_and_with_a_reason():
    notice, on = notified(), f.day("2026-11-18")
    with pytest.raises(Refused, match="reason"):
        withdrawal.withdraw(notice, " ", on)
    withdrawal.withdraw(notice, "誤送付", on)
    assert fresh(notice).withdrawn_because == "誤送付"
    with pytest.raises(Refused, match="still stands"):
        withdrawal.withdraw(notice, "誤送付", on)


def test_the_database_keeps_a_notice_from_being_carried_out_early():
    notice = notified()
    for change in ({"carried_out_on": "2026-11-30"}, {"earliest": "2026-11-18"}):
        with pytest.raises(IntegrityError), transaction.atomic():
            Notice.objects.filter(pk=notice.pk).update(**change)


def test_the_export_lists_reminders_and_notices():
    notice = notified()
    pay(notice.contract, 10_000, "2026-11-20")
    rows = EXPORTS[0].rows(Selection(f.day("2026-12-01")))
    assert [(r["kind"], r["sent"], r["earliest"], r["withdrawn"]) for r in rows] == [
        ("reminder", f.day(REMINDED), None, False),
        ("termination", f.day(NOTIFIED), f.day("2026-12-01"), True),
    ]


class TestDefaultOnAnotherContract:
    def second_contract(self, terms):
        ended = debtor(end="2026-10-10", end_reason="retailer")
        run(REMINDED)
        return f.contract(terms, customer=ended.customer)

    def test_it_takes_a_person_and_falls_away_once_paid(self):
        running, on = self.second_contract(f.LV), f.day(NOTIFIED)
        assert run(NOTIFIED) == {}
        assert list(queries.open_to_cross_default(on)) == [running]
        notice = notices.give_notice_for_other_contract(running, on)
        assert (notice.amount, notice.earliest) == (10_000, f.day("2026-12-01"))
        assert not queries.open_to_cross_default(on)
        run("2026-11-18")
        assert fresh(notice).stands
        pay(running, 10_000, "2026-11-20")
        assert not fresh(notice).stands

    def test_it_waits_as_long_as_for_the_contracts_own_bills(self):
        with pytest.raises(Refused, match="overdue long enough"):
            notices.give_notice_for_other_contract(self.second_contract(f.LV), f.day("2026-11-16"))

    def test_only_where_the_terms_say_so(self):
        running = self.second_contract(f.HV)
        assert not queries.open_to_cross_default(f.day(NOTIFIED))
        with pytest.raises(Refused, match="does not count"):
            notices.give_notice_for_other_contract(running, f.day(NOTIFIED))


@pytest.mark.parametrize(("stopped", "notices_sent"), [(NOTIFIED, 0), ("2026-11-30", 1)])
def test_only_a_suspension_that_has_begun_makes_its_notice_needless(stopped, notices_sent):
    f.event(debtor(f.HV), "suspension", stopped)
    assert run(REMINDED, NOTIFIED).get("Notices sent", 0) == notices_sent
