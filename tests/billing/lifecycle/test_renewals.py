import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.documents.models import Document
from billing.lifecycle import daily
from billing.lifecycle.models import Procedure, RenewalPolicy
from tests import factories as make
from tests.billing.lifecycle.helpers import ON
from tests.factories import CHUBU, HV, LV, day


def run(on):
    counts = daily.run(day(on))
    return counts["Advance notices of renewal"], counts["Renewals confirmed"]


@pytest.mark.parametrize(
    ("terms", "too_early", "first_day", "deadline"),
    [
        (LV, "2026-02-23", "2026-02-24", "2026年3月26日"),
        (HV, "2025-12-09", "2025-12-10", "2026年1月9日"),
        (CHUBU, "2026-03-09", "2026-03-10", "2026年4月9日"),
    ],
)
def test_each_term_has_one_notice_before_and_one_after(terms, too_early, first_day, deadline):
    make.contract(terms)
    assert [run(on) for on in (too_early, first_day, first_day)] == [(0, 0), (1, 0), (0, 0)]
    assert deadline in dict(Document.objects.get().context["facts"]).values()
    assert [run(on) for on in ("2026-04-09", "2026-04-10", "2026-04-11")] == [
        (0, 0),
        (0, 1),
        (0, 0),
    ]
    assert run("2027-04-10") == (0, 1)


def test_a_new_book_gets_nothing_back_dated_but_a_missed_day_is_made_up():
    make.contract()
    assert run("2026-03-01") == (1, 0)
    make.contract()
    make.contract(start="2026-04-25")
    assert run("2026-04-28") == (0, 1)
    assert Procedure.objects.values("contract").distinct().count() == 1


def test_no_notice_to_those_who_end_with_the_term_or_if_switched_off():
    make.contract(end="2026-04-09")
    assert (run("2026-03-01"), run("2026-04-10")) == ((0, 0), (0, 0))
    make.contract()
    RenewalPolicy(send_notices=False).save()
    assert (run("2026-03-01"), run("2026-04-10")) == ((0, 0), (0, 0))


def test_a_leap_day_start_renews_on_the_first_of_march():
    make.contract(start="2024-02-29")
    assert (run("2026-02-28"), run("2026-03-01")) == ((0, 0), (0, 1))


def test_queries_do_not_grow_with_the_book():
    def queries_for(contracts):
        for _ in range(contracts):
            make.contract(start="2025-10-15")
        with CaptureQueriesContext(connection) as queries:
            assert run(ON) == (0, contracts)
        return len(queries)

    assert queries_for(2) == queries_for(12)
