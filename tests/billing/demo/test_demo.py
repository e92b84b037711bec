import pytest
from django.core.management import CommandError

from billing.bank.models import Debit
from billing.close.models import Correction, Hold
from billing.collections import queries
from billing.collections.models import Measure, Notice
from billing.demo import arrears, story
from billing.models import Invoice
from billing.receivables.models import Receipt
from tests import factories as f

pytestmark = pytest.mark.django_db


def codes(rows, path="contract__code"):
    return set(rows.values_list(path, flat=True))


def test_the_demo_has_a_customer_at_each_stage():
    today = f.day("2027-01-04")
    story.build(today)
    assert len(codes(Invoice.objects, "month")) == story.MONTHS
    assert len(codes(Invoice.objects, "contract__plan__terms")) == 3
    assert (Hold.objects.count(), Correction.objects.count()) == (4, 1)

    failed = Debit.objects.exclude(state=Debit.State.COLLECTED)
    assert codes(failed, "receivable__contract__code") == {arrears.FAILED_DEBIT}
    notices = Notice.objects.exclude(kind="reminder")
    assert codes(Notice.objects) - codes(notices) - {arrears.FAILED_DEBIT} == {arrears.REMINDED}
    assert codes(notices.filter(earliest__gt=today)) == {arrears.UNDER_NOTICE}
    assert codes(queries.to_approve(today)) == {arrears.TO_APPROVE}
    assert codes(Measure.objects.suspended(today)) == {arrears.SUSPENDED}
    assert codes(Measure.objects) == {arrears.SUSPENDED, arrears.RESUMED}
    assert arrears.RESUMED in codes(Receipt.objects)
    f.command("verify")


def test_the_demo_keeps_out_of_real_data(monkeypatch, settings):
    monkeypatch.setenv("SITE_URL", settings.SITE_URL)
    f.issuer()
    with pytest.raises(CommandError, match="other data"):
        f.command("demo", "--no-serve")
