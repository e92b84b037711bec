"""Two transactions at once. On SQLite they simply take turns, so this needs PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import pytest
from django.db import connection, transaction

from billing.collections import daily, measures
from billing.collections.models import Measure, Notice
from billing.documents.models import Mail
from billing.models import Charge
from common.errors import Refused
from tests import factories as f
from tests.billing.collections.arrears import REMINDED, debtor, notified
from tests.billing.receivables.books import pay

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(connection.vendor != "postgresql", reason="needs row locks"),
]


def on_its_own_connection(work):
    try:
        return work()
    finally:
        connection.close()


def test_two_daily_runs_that_both_saw_the_debt_remind_once(monkeypatch):
    with transaction.atomic():
        debtor(f.CHUBU)
    both_have_looked, lock = Barrier(2, timeout=30), daily.lock_customers

    def lock_together(ids):
        both_have_looked.wait()
        lock(ids)

    monkeypatch.setattr(daily, "lock_customers", lock_together)
    with ThreadPoolExecutor() as pool:
        list(pool.map(on_its_own_connection, [lambda: daily.run(f.day(REMINDED))] * 2))
    assert [model.objects.count() for model in (Notice, Mail, Charge)] == [1, 1, 1]


def test_an_approval_waits_for_a_payment_that_is_being_recorded():
    with transaction.atomic():
        notice = notified(f.HV)
    finished = Event()
    with ThreadPoolExecutor() as pool:
        with transaction.atomic():
            pay(notice.contract, 10_000, "2026-11-24")
            approval = pool.submit(
                on_its_own_connection, lambda: measures.approve(notice, f.day("2026-11-24"))
            )
            approval.add_done_callback(lambda _: finished.set())
            assert not finished.wait(0.3)
        with pytest.raises(Refused, match="withdrawn"):
            approval.result()
    assert not Measure.objects.exists()
